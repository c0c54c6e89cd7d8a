"""A farm's turbines, as the march's kernel takes them."""

import functools
import math
from typing import NamedTuple

import numpy as np

from windsdm.flow.curves import ARM_WINDS, WIND_STEP, Curve, curve_of, kind_of, torque_arms
from windsdm.flow.loads import facing_share, hub_share_at, induction_of, loading_table, ring_shares
from windsdm.kernels.dispatch import vector_kernels
from windsdm.march import constants
from windsdm.model.checks import Floats
from windsdm.model.site.farm import Farm
from windsdm.model.turbines.blade_elements import BladeElements
from windsdm.model.turbines.rotors import BladedRotor
from windsdm.model.turbines.schedule import FEATHERED, operating_schedule
from windsdm.model.turbines.turbine import Turbine

# Where a load is tabulated, as shares of the radius.
_RINGS = np.linspace(0, 1, 33)


class Operation(NamedTuple):
    """How a rotor runs at each of some rising winds in m/s.

    `loading` has a row of `_RINGS` for each, `swirl` is torque over thrust in m, the speed is in
    rad/s and the pitch in degrees.
    """

    winds: Floats
    loading: Floats
    swirl: Floats
    speed: Floats
    pitch: Floats


class Kind(NamedTuple):
    """The turbines of a farm that share a type and its settings."""

    members: np.ndarray
    turbine: Turbine
    curve: Curve
    operation: Operation


class Rotors:
    """What does not change with the wind's direction, or with the turbines' places and yaws."""

    def __init__(self, farm: Farm, density: float) -> None:
        members: dict[tuple, list[int]] = {}
        for index, placed in enumerate(farm):
            members.setdefault(kind_of(placed), []).append(index)
        self.kinds = [
            Kind(np.array(indices), kind[0], *prepared(*kind, density))
            for kind, indices in members.items()
        ]
        self.thrusts = np.array([kind.curve.thrusts for kind in self.kinds]), WIND_STEP
        self._tilt = np.radians([placed.turbine.tilt for placed in farm])
        self._records = records = np.zeros(len(farm), vector_kernels().march.ROTOR)
        for number, (indices, turbine, curve, _) in enumerate(self.kinds):
            fixed = {"curve": number, "radius": turbine.radius, "cut_out": curve.cut_out}
            fixed["stopped_ct"] = float(curve.ct(np.array(math.inf)))
            if nacelle := turbine.nacelle:
                ct = 4 * nacelle.induction * (1 - nacelle.induction)
                fixed["nacelle_radius"] = nacelle.radius
                fixed["nacelle_area"] = ct * math.pi * nacelle.radius**2 / 2
            if tower := turbine.tower:
                fixed["tower_width"] = tower.diameter
                fixed["tower_drag_width"] = tower.drag * tower.diameter / 2
            for name, value in fixed.items():
                records[name][indices] = value

    def records(
        self, hubs: Floats, free: Floats, yaw: Floats, expected: Floats
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the kernel's records and loadings.

        `free` is the (u, v) that each rotor would meet without wakes, and `expected` about the
        speed that it will meet with them, which sets the shape of its load. Yaw is in radians.
        """
        records = self._records.copy()
        records["x"], records["y"], records["z"] = hubs.T
        records["free_wind"] = np.hypot(*free.T)
        # A turbine follows the wind at its own hub.
        heading = yaw + np.arctan2(free[:, 1], free[:, 0])
        records["squeeze"] = np.maximum(np.cos(heading), 0.3)
        records["axis_x"] = np.cos(heading) * np.cos(self._tilt)
        records["axis_y"] = np.sin(heading) * np.cos(self._tilt)
        records["axis_z"] = -np.sin(self._tilt)
        loadings = np.empty((len(records), len(_RINGS)), np.float32)
        for indices, turbine, curve, operation in self.kinds:
            ct = curve.ct(expected[indices])
            records["facing"][indices] = facing = facing_share(ct, yaw[indices])
            records["capture"][indices] = capture_radius(turbine, ct)
            rows = np.arange(len(operation.winds))
            row = np.interp(expected[indices] * facing, operation.winds, rows)
            shares = np.maximum(1 - np.abs(row[:, None] - rows), 0)
            loadings[indices] = shares @ operation.loading
            # Blades turn clockwise seen from upwind, and the air the other way.
            records["swirl"][indices] = -shares @ operation.swirl
        return records, loadings


def capture_radius(turbine: Turbine, ct: Floats) -> Floats:
    """Return the radius in m, far upwind, of the stream tube that passes through a rotor."""
    return turbine.radius * np.sqrt(1 - induction_of(ct))


@functools.lru_cache(maxsize=256)
def prepared(
    turbine: Turbine, limit: float | None, parked: bool, density: float
) -> tuple[Curve, Operation]:
    """Return the curve and the operation of a type that may be derated or parked."""
    curve, rotor = curve_of(turbine, limit, parked, density), turbine.rotor
    bladed = isinstance(rotor, BladedRotor)
    if not isinstance(rotor, BladedRotor) or parked:
        uniform = getattr(rotor, "loading", "") == "uniform"
        holes = (constants.HOLE * hub_share_at(ct) for ct in curve.ct(ARM_WINDS))
        tables = (loading_table(turbine, uniform=uniform, hub_share=hole) for hole in holes)
        loading = np.array([np.interp(_RINGS, ring_shares(), table) for table in tables])
        setting = np.outer([0, FEATHERED] if bladed else [np.nan] * 2, np.ones_like(ARM_WINDS))
        return curve, Operation(ARM_WINDS, loading, torque_arms(curve, turbine, density), *setting)
    if rotor.control:
        schedule = operating_schedule(turbine, density, limit)
        winds, speed, pitch = schedule.wind_speed, schedule.rotor_speed, schedule.pitch
    else:
        winds = np.linspace(0, curve.cut_out, 51)
        winds = winds[curve.power(winds) > 0]
        speed, pitch = np.full_like(winds, rotor.speed), np.full_like(winds, rotor.pitch)
    elements = BladeElements(turbine)
    loads = elements.solve(winds, speed, pitch, density)
    # A pitched blade's tip can pull the air along, which a share of the thrust cannot show.
    per_area = np.maximum(loads.axial_force, 0) / elements.radius
    shares = elements.radius / turbine.radius
    loading = np.array([np.interp(_RINGS, shares, row / row.max(), left=0) for row in per_area])
    return curve, Operation(winds, loading, loads.torque / loads.thrust, speed, pitch)
