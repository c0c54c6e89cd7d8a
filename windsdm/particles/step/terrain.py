"""The stages of a step over terrain. docs/terrain-method.md has the method."""

import numpy as np

from windsdm.flow.closure import wake_tag
from windsdm.kernels import layout
from windsdm.model.air.similarity import VON_KARMAN
from windsdm.model.run_setup import Setup
from windsdm.particles.archive import Archive
from windsdm.particles.noise import Stream
from windsdm.particles.state import Moment, State
from windsdm.particles.step.boundaries import Boundaries
from windsdm.particles.step.ground import FlatGround
from windsdm.particles.step.langevin import Langevin
from windsdm.particles.step.poisson import PoissonSolver
from windsdm.particles.step.pressure import RelaxedProjection

# kappa U / u* in a wall cell of six roughness lengths, below which the wall's law is not followed.
_ROUGHEST = 0.8
# Air is all wake, to the closure, once its mean tag is this share of a wake's.
_ALL_WAKE = 0.05
# The flat solver's passes that make the first flow, and the steps in which the pressure then
# acts more strongly, while its running mean is being learnt.
_FIRST_PASSES = 20
_SETTLING_STEPS = 60


class SlopingGround(FlatGround):
    """A mirror that follows the terrain, with each column's own drag."""

    _set_for: Moment | None = None

    def prepare(self) -> None:
        """Shift the wall's law of the undisturbed air by each column's roughness and slope."""
        s, grid = self._state, self._state.grid
        if self._set_for is not s.now:
            slopes = grid.ground[:, layout.GROUND_SLOPE : layout.GROUND_SLOPE + 2]
            shift = grid.part(grid.surface.rougher) + np.log1p((slopes**2).sum(axis=1)) / 2
            usual = VON_KARMAN / np.sqrt(max(s.now.drag, 1e-12))
            friction = usual / np.maximum(usual - shift, min(_ROUGHEST, usual))
            self._set_for, grid.ground[:, layout.GROUND_FRICTION] = s.now, friction

    def reflect(self) -> None:
        """Make the copies that the push has asked for, and mirror what is below the ground."""
        s, arrivals = self._state, self._state.store.arrivals
        strays, key = arrivals.records, s.noise.key(Stream.GROUND)
        arrivals.append(lambda room: s.kernels.terrain.copy_strays(room, strays))
        s.kernels.terrain.reflect(
            arrivals.records, s.smoothed, s.now.drag, key, s.grid.mirrored, s.grid.struct, s.threads
        )


class Canopy:
    """The drag of a forest's leaves."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._leaves = state.grid.part(state.grid.surface.canopy_drag())

    def __call__(self) -> None:
        """Slow the particles for one step."""
        s = self._state
        s.kernels.terrain.canopy_drag(
            s.store.data, s.store.start, self._leaves, s.grid.struct, s.threads
        )


class TerrainLangevin(Langevin):
    """The same model, with its gradients and its length scale taken from the ground's shape."""

    def __init__(self, state: State, setup: Setup) -> None:
        super().__init__(state, setup)
        self._shortening = state.grid.part(state.grid.surface.shortening())
        tags = [wake_tag(setup.closure, placed.turbine.diameter) for placed in setup.farm]
        self._all_wake = _ALL_WAKE * min(tags) if any(tags) else np.inf

    def evaluate_closure(self) -> None:
        """Turn the smoothed statistics into each cell's coefficients."""
        s = self._state
        s.kernels.terrain.evaluate(
            s.coefficients, s.smoothed, s.ambient, self._shortening, self._constants,
            self._all_wake, s.grid.struct, s.threads,
        )  # fmt: skip


class TerrainProjection(RelaxedProjection):
    """The flat solver finds the pressure, with what the slopes add taken from its running mean.

    The potential is that of half a step, since the push applies it before and after each move.
    """

    share = 0.5

    def __init__(
        self, state: State, boundaries: Boundaries, poisson: PoissonSolver, phases: int
    ) -> None:
        super().__init__(state, boundaries, poisson, phases)
        self._fluxes = state.grid.field(layout.MOMENTS)
        # On a slope the flat solver overshoots by up to this factor's inverse.
        self._safe = float(1 / (1 + (state.grid.surface.slopes[:2] ** 2).sum(axis=0).max()))

    def begin(self, langevin: Langevin) -> None:
        """Replace the air by that of potential flow over the ground."""
        s, wind = self._state, np.s_[:, :, layout.MEAN : layout.MEAN + 3]
        s.moments[wind] = s.smoothed[wind]
        s.moments[:, :, layout.CENTROID : layout.CENTROID + 3] = 0.5
        s.moments[:, :, layout.UPPER : layout.UPPER + 3] = s.smoothed[wind] / 2
        potential = s.grid.scalar_field()
        for _ in range(_FIRST_PASSES):
            self._solve_after(potential, 0.0)
            potential += np.float32(self._safe) * (s.correction - potential)
        s.kernels.moments.update(
            s.smoothed, None, s.moments, s.coefficients, potential, 1.0, False, s.grid.struct,
            s.threads,
        )  # fmt: skip
        s.smoothed[wind], s.correction[...] = s.moments[wind], 0
        s.ranks.fill_halos(s.smoothed)
        s.draw_particles()
        langevin.evaluate_closure()
        langevin.measure()

    def project(self, phase: int) -> None:
        """Set the state's correction, and learn from it."""
        s, mean = self._state, self.running_mean[phase]
        self._solve_after(mean.reshape(s.correction.shape), self.share * s.grid.dt)
        settling = max(1 - s.noise.step / (_SETTLING_STEPS * len(self.running_mean)), 0)
        passed, learned = self.share * np.add(self._rates, [settling * self._safe / 2, 0])
        s.kernels.poisson.relax(s.correction.ravel(), mean, passed, learned, s.threads)

    def keep(self, archive: Archive) -> None:
        """Also declare the ground's lift, which belongs to the correction."""
        super().keep(archive)
        archive.field("lift", self._state.grid.ground[:, None, layout.GROUND_LIFT])

    def _solve_after(self, potential: np.ndarray, bending: float) -> None:
        s = self._state
        s.kernels.terrain.fluxes(
            self._fluxes, s.moments, s.smoothed, potential, bending, s.grid.struct, s.threads
        )
        self._solve(self._fluxes)
