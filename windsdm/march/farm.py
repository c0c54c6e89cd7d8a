"""A farm in one atmosphere, marched in any direction."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from windsdm.errors import SimulationError
from windsdm.flow import closure as closure_model
from windsdm.flow import loads
from windsdm.flow.tensors import Singles
from windsdm.kernels.dispatch import vector_kernels
from windsdm.march import constants
from windsdm.march.air import Column, Flat, Ground
from windsdm.march.rotors import Rotors
from windsdm.march.section import Section, Window
from windsdm.march.solution import Solution
from windsdm.model.air import similarity
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.checks import Floats
from windsdm.model.frames import to_wind_frame
from windsdm.model.method import Closure
from windsdm.model.site.farm import Farm

# Cells a diameter in the first pass, which gives the thrusts that blockage needs, and in the fit.
_FIRST_PASS_CELLS = 2.5
_FITTED_CELLS = 5
# With fewer cells than this in a plane for each, threads spend their time waiting.
_CELLS_A_THREAD = 3000


@dataclass(frozen=True)
class Pass:
    """One march, ready to run. Rotors are in the farm's order, and `yaw` is in radians."""

    owner: "MarchedFarm"
    column: Column
    ground: Ground
    records: np.ndarray
    loadings: np.ndarray
    yaw: Floats
    blockage: Floats

    @property
    def curling(self) -> bool:
        """Whether anything pushes the air sideways or up."""
        pushes = (np.abs(self.records[name]).max() > 1e-9 for name in ("axis_y", "axis_z", "swirl"))
        return bool(any(pushes) or self.column.coriolis)

    @property
    def _shear(self) -> float:
        return similarity.shear_at(self.records["z"].mean(), self.owner.atmosphere.obukhov_length)

    def window(self, box: Floats | None = None) -> Window:
        """Return the planes and columns that cover the rotors' forces, and any box of (x, y)."""
        section, records = self.column.section, self.records
        places = np.column_stack([records["x"], records["y"]])
        ends = places + np.outer(2 * constants.RELEASE * records["radius"], [1, 0])
        low, high = places.min(axis=0), ends.max(axis=0)
        if box is not None:
            inside = [0, section.room - 3 * section.spacing]
            low[1], high = min(low[1], box[0, 1] + inside[1]), np.maximum(high, box[1] - inside)
        return section.window(places.mean(axis=0), low, high, self.curling)

    def run(
        self,
        *,
        window: Window | None = None,
        stations: ArrayLike = (),
        kept: Singles | None = None,
        threads: int = 1,
    ) -> tuple[np.ndarray, list[float]]:
        """Return the rotors' records, filled in, and the seconds that each part of the march took.

        All of a given `window` is marched, and `kept` gets its planes at `stations`.
        """
        column, section, whole = self.column, self.column.section, window is not None
        window = window or self.window()
        order = np.argsort(self.records["x"], kind="stable")
        records = self.records[order]
        stirring = loads.stirring_share(2 * records["radius"], section.spacing, self._shear)
        records["stirring"] = constants.STIRRING * stirring
        air = self.ground.air(column, window)
        spans = np.tile(np.array([0, window.ny], np.int32), (window.steps, 1))
        if not whole:
            swept = air[:, section.faces[:-1] < (records["z"] + records["radius"]).max()]
            drift = np.abs(swept[:, :, 1] / swept[:, :, 0]).mean(axis=(0, 2)).max()
            spans = section.spans(window, records, float(drift), self.curling)
        # The kernel's columns are in single precision, which cannot hold a UTM coordinate.
        records["y"] -= window.first_y
        seconds = vector_kernels().march.march(
            records, self.loadings[order], *self.owner.rotors.thrusts, spans, section.levels,
            column.table, air, *section.modes, np.asarray(stations, dtype=float),
            np.zeros((0, 0, 0, 0), np.float32) if kept is None else kept,
            self._settings(window, threads), closure_model.closure_constants(self.owner.closure),
        )  # fmt: skip
        if not np.isfinite(records["added_variance"]).all():
            raise SimulationError('the march diverged; run this case with engine="particles"')
        records["y"] += window.first_y
        return records[np.argsort(order)], seconds

    def _settings(self, window: Window, threads: int) -> dict[str, Any]:
        section, records = self.column.section, self.records
        cells = window.ny * len(section.thickness)
        # Stable air shortens the eddies that these settings stand in for, and convective cells
        # sweep the whole wake about.
        stable, convective = max(self._shear, 1), max(1 - self._shear, 0)
        stresses = stable**-closure_model.STABLE_DECAY
        # The mean's diffusion stands for the eddies that are smaller than a cell.
        coarseness = _FITTED_CELLS * section.spacing / (2 * records["radius"].min())
        mean = coarseness / stable + constants.CONVECTIVE_MIXING * convective
        return {
            "ny": window.ny,
            "spacing": section.spacing,
            "first_x": window.first_x,
            "dx": section.dx,
            "diameter": 2 * records["radius"].mean(),
            "curling": self.curling,
            "coriolis": self.column.coriolis,
            "wake_tag": closure_model.wake_tag(self.owner.closure, 1.0),
            "growth": constants.GROWTH,
            "stress_mixing": _mixing(constants.STRESS_ACROSS, constants.STRESS_UP, stresses),
            "mean_mixing": _mixing(constants.MEAN_ACROSS, constants.MEAN_UP, mean),
            "curl_mixing": dict.fromkeys(("across", "up"), constants.CURL_MIXING),
            "tag_mixing": _mixing(constants.TAG_MIXING, constants.TAG_MIXING, stresses),
            "active_ambient": constants.ACTIVE_AMBIENT,
            "active_across": constants.ACTIVE_ACROSS,
            "active_up": constants.ACTIVE_UP,
            "shear_gain": constants.SHEAR_GAIN,
            "side_force": constants.SIDE_FORCE,
            "tube_width": 1 + (constants.TUBE_WIDTH - 1) / stable**constants.STABLE_TUBE,
            "release": constants.RELEASE,
            "most_thrust": constants.MOST_THRUST,
            "least_speed": constants.LEAST_SPEED,
            "threads": max(1, min(threads, cells // _CELLS_A_THREAD)),
        }


def _mixing(across: float, up: float, factor: float) -> dict[str, float]:
    return {"across": factor * across, "up": factor * up}


class MarchedFarm:
    """What every march of a farm in one atmosphere shares. It may be solved on many threads."""

    def __init__(
        self,
        farm: Farm,
        atmosphere: Atmosphere,
        closure: Closure = Closure(),  # noqa: B008 (immutable)
        cells_per_diameter: float = _FITTED_CELLS,
    ) -> None:
        self.farm, self.atmosphere, self.closure = farm.copy(), atmosphere, closure
        self.rotors = Rotors(farm, atmosphere.density)
        self._hubs = farm.hubs
        self._yaw = np.array([placed.yaw for placed in farm], dtype=float)
        diameters = np.array([placed.turbine.diameter for placed in farm])
        length = 2 * np.hypot(*(self._hubs[:, :2] - self._hubs[:, :2].mean(axis=0)).T).max()
        size = diameters.max(), (self._hubs[:, 2] + diameters / 2).max(), length
        self._first, self.column = (
            Column(atmosphere, closure, Section(diameters.min() / cells, *size))
            for cells in (min(_FIRST_PASS_CELLS, cells_per_diameter), cells_per_diameter)
        )

    def plan(
        self,
        direction: float | None = None,
        *,
        positions: ArrayLike | None = None,
        yaw: ArrayLike | None = None,
        blockage: bool = True,
        ground: Ground | None = None,
    ) -> Pass:
        """Prepare a march, by a first one on coarse cells.

        Parameters
        ----------
        direction : float, optional
            Of the wind, in degrees; the whole atmosphere turns with it.
        positions : array_like, shape (n, 2), optional
            In the map frame and in m, in place of the farm's.
        yaw : array_like, shape (n,), optional
            In degrees, in place of the farm's.
        blockage : bool
            Let each rotor's induction change the others' wind.
        ground : Ground, optional
            The flow over terrain for this direction.
        """
        hubs = self._hubs
        if positions is not None:
            hubs = np.column_stack([np.asarray(positions, dtype=float), hubs[:, 2]])
        hubs = to_wind_frame(hubs, self.atmosphere.direction if direction is None else direction)
        angles = np.radians(self._yaw if yaw is None else np.asarray(yaw, dtype=float))
        ground = ground or Flat(self.atmosphere)
        free = ground.at_hubs(hubs)[:, :2]
        speed = np.hypot(*free.T)
        blocked = np.zeros(len(hubs), np.float32)
        prepared = self.rotors.records(hubs, free, angles, speed)
        first, _ = Pass(self, self._first, ground, *prepared, angles, 0 * speed).run()
        if blockage:
            discs = induction_discs(first, hubs.mean(axis=0))
            vector_kernels().blockage.at_hubs(blocked, discs, constants.SPEED_UP)
        factor = 1 + blocked / np.maximum(speed, 1e-9)
        prepared = self.rotors.records(hubs, free * factor[:, None], angles, first["wind"] * factor)
        return Pass(self, self.column, ground, *prepared, angles, factor - 1)

    def solve(self, direction: float | None = None, *, threads: int = 1, **case: Any) -> Solution:
        """March once. `case` is as for `plan`, and the threads never change a result."""
        march = self.plan(direction, **case)
        records, seconds = march.run(threads=threads)
        hubs = np.column_stack([records[axis] for axis in "xyz"])
        return Solution(
            self.farm, self.rotors, self.atmosphere.density, march.yaw, records, march.blockage,
            march.ground.stranded(hubs, records["radius"]), seconds,
        )  # fmt: skip


def induction_discs(records: np.ndarray, origin: Floats) -> Singles:
    """Return rows of x and y from `origin`, z, radius, and how much each disc slows its wind."""
    wind, radius = records["wind"], records["radius"]
    force = records["thrust"] * records["axis_x"]
    ct = force / np.maximum(math.pi / 2 * (radius * wind) ** 2, 1e-30)
    held = np.minimum(ct, constants.MOST_THRUST)
    induction = ct / (2 + 2 * np.sqrt(1 - held))
    x, y = records["x"] - origin[0], records["y"] - origin[1]
    return np.array([x, y, records["z"], radius, induction * wind], np.float32)
