"""Starting a long farm from another engine's answer.

That answer lays down the slow air that builds up along the farm. The particles then have to redo
only the nearest wakes, however long the farm is.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from windsdm.flow.tensors import Singles
from windsdm.model.arrays import Columns
from windsdm.model.run_setup import Setup
from windsdm.model.site.domain import MIN_CELLS, Domain
from windsdm.particles.archive import SMOOTHED
from windsdm.particles.step.flow import Flow

# Given a setup and a number of threads, it returns the turbines' table and the fields.
FirstAnswer = Callable[[Setup, int], tuple[Columns, dict[str, Singles]]]

_STRESSES = ("uu", "vv", "ww", "uv", "uw")
# The particles' wakes over a march's. Theirs hold more turbulence, and their box speeds the air
# round a farm up. Taken as it is, a march leaves the far end of a row 3 to 7% low for a passage.
_FACTORS = {"u": 0.85} | dict.fromkeys(_STRESSES, 1.2)
_MOST_CORRELATION = 0.65


def start_from(answer: FirstAnswer, setup: Setup, flow: Flow) -> None:
    """Replace the air of a flow that has taken no step. Each rank asks for its own slabs."""
    state, grid, whole = flow.state, flow.state.grid, setup.domain
    slabs, dx = max(grid.nx, MIN_CELLS), grid.spacing[0]
    origin = whole.origin[0] + grid.offset * dx, whole.origin[1]
    part = Domain((slabs * dx, *whole.size[1:]), (slabs, *whole.cells[1:]), origin)
    turbines, fields = answer(dataclasses.replace(setup, domain=part), state.threads)
    own = {name: field[: grid.nx].swapaxes(1, 2) for name, field in fields.items()}
    undisturbed = state.undisturbed()
    for name, component in SMOOTHED.items():
        change = own[name] - undisturbed[:, component]
        state.smoothed[:, :, component] = undisturbed[:, component] + _FACTORS.get(name, 1) * change
    # Interpolation overshoots, and the noise must be a covariance.
    np.maximum(tag := state.smoothed[:, :, SMOOTHED["tag"]], 0, out=tag)
    uu, vv, ww, uv, uw = (state.smoothed[:, :, SMOOTHED[name]] for name in _STRESSES)
    for name, normal in zip(_STRESSES, (uu, vv, ww), strict=False):
        np.maximum(normal, undisturbed[:, SMOOTHED[name]] / 2, out=normal)
    for shear, normal in (uv, vv), (uw, ww):
        most = _MOST_CORRELATION * np.sqrt(uu * normal)
        np.clip(shear, -most, most, out=shear)
    state.ranks.fill_halos(state.smoothed)
    state.draw_particles()
    # A potential is the pressure times the time step, over the density.
    scale = np.float32(grid.dt / setup.atmosphere.density)
    flow.projection.running_mean[:] = scale * own["pressure"].ravel()
    readings = zip(turbines["effective_wind_speed"], turbines["thrust"], strict=True)
    for turbine, reading in zip(flow.actuators.turbines, readings, strict=True):
        turbine.take_up(*reading)
    flow.langevin.evaluate_closure()
    flow.langevin.measure()
