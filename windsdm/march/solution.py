"""What the turbines make of one march."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windsdm.flow.loads import REVERSING_CT, facing_share
from windsdm.march.rotors import Rotors
from windsdm.model.checks import Floats
from windsdm.model.site.farm import Farm
from windsdm.model.turbines.schedule import FEATHERED

# The share of a rotor's thrust that the air may fail to take before the user is told.
_DOUBTFUL_REFUSAL = 0.05


@dataclass(frozen=True)
class Solution:
    """Arrays are by turbine, in the farm's order and SI units.

    `blockage` is the share by which the other rotors' induction changes a turbine's wind,
    `stranded` whether its wake meets reversed flow, and `seconds` what each of the kernel's
    `PARTS` took.
    """

    farm: Farm
    rotors: Rotors
    density: float
    yaw: Floats
    records: np.ndarray
    blockage: Floats
    stranded: np.ndarray
    seconds: list[float]

    @property
    def wind(self) -> Floats:
        """The hub speed at which a lone turbine on level ground would work as this one does."""
        return self.records["wind"]

    @property
    def free_wind(self) -> Floats:
        """The hub speed with no turbines."""
        return self.records["free_wind"] / (1 + self.blockage)

    @property
    def thrust(self) -> Floats:
        """Along the shaft."""
        return self.density * self.records["thrust"]

    @property
    def ct(self) -> Floats:
        """The thrust as a coefficient on `wind`."""
        dynamic = math.pi / 2 * (self.records["radius"] * self.wind) ** 2
        return self.records["thrust"] / np.maximum(dynamic, 1e-30)

    @property
    def turbulence_intensity(self) -> Floats:
        """sigma_u over the disc, with no force of its own, over `wind`."""
        variance = self.records["ambient_variance"] + self.records["added_variance"]
        return np.sqrt(np.maximum(variance, 0)) / np.where(self.wind > 0, self.wind, np.nan)

    @cached_property
    def gusts(self) -> Floats:
        """The deviation that wakes add to the wind, in time and across the disc, over `wind`."""
        records = self.records
        variance = records["added_variance"] + records["unevenness"] * records["free_wind"] ** 2
        return np.sqrt(np.maximum(variance, 0)) / np.maximum(self.wind, 1e-9)

    @cached_property
    def power(self) -> Floats:
        """From each turbine's curve."""
        power = np.empty(len(self.records))
        for members, _, curve, _ in self.rotors.kinds:
            power[members] = curve.mean_power(
                self.wind[members], self.yaw[members], self.gusts[members]
            )
        return power

    @property
    def doubts(self) -> list[str]:
        """Why this march may be wrong, with the cure."""
        stalled = (self.records["refused"] > _DOUBTFUL_REFUSAL) | (self.ct > REVERSING_CT)
        causes = {
            "the rotor stops the air or turns it back": stalled,
            "the wind flows back in the lee of the ground": self.stranded,
        }
        return [
            f"behind turbine {self.farm[int(where.argmax())].name!r}"
            + f" and {where.sum() - 1} more" * int(where.sum() > 1)
            + f", {cause}; a march cannot follow reversed flow, so that wake may be far off; "
            'use engine="particles"'
            for cause, where in causes.items()
            if where.any()
        ]

    def table(self) -> dict[str, Floats]:
        """Return the columns of a result's `turbines` that a run fills in."""
        speed, pitch, torque = np.zeros((3, len(self.records)))
        for members, turbine, curve, operation in self.rotors.kinds:
            wind, power = self.wind[members], self.power[members]
            faced = wind * facing_share(curve.ct(wind), self.yaw[members])
            stopped = (power == 0) & np.isfinite(operation.speed[0])
            speed[members] = np.where(
                stopped, 0, np.interp(faced, operation.winds, operation.speed)
            )
            turned = np.interp(faced, operation.winds, operation.pitch)
            pitch[members] = np.where(stopped, FEATHERED, turned)
            control = getattr(turbine.rotor, "control", None)
            shaft_power = power / (control.efficiency if control else 1.0)
            torque[members] = shaft_power / np.where(speed[members] > 0, speed[members], np.inf)
        return {
            "power": self.power,
            "power_error": np.zeros_like(speed),
            "thrust": self.thrust,
            "thrust_error": np.zeros_like(speed),
            "torque": torque,
            "ct": self.ct,
            "nacelle_drag": self.density * self.records["nacelle_drag"],
            "tower_drag": self.density * self.records["tower_drag"],
            "effective_wind_speed": self.wind,
            "turbulence_intensity": self.turbulence_intensity,
            "rotor_speed": speed,
            "pitch": pitch,
        }
