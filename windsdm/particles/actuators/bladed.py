"""Rotors with blade-element forces (Bossy et al. 2016, section 3.2)."""

import functools
import math

import numpy as np

from windsdm.errors import InputError
from windsdm.flow.curves import curve_of, kind_of
from windsdm.flow.loads import facing_share
from windsdm.flow.tensors import Singles
from windsdm.model.checks import Floats
from windsdm.model.run_setup import Setup
from windsdm.model.turbines.blade import Blade
from windsdm.model.turbines.blade_elements import bladed_rotor
from windsdm.model.turbines.control import Control
from windsdm.model.turbines.rotors import BladedRotor, BladeSectors
from windsdm.model.turbines.schedule import operating_schedule
from windsdm.model.turbines.turbine import Turbine
from windsdm.particles.actuators.base import Actuator, Signal
from windsdm.particles.actuators.lookup import Polyline
from windsdm.particles.actuators.region import Selection
from windsdm.particles.state import State

_TABLE_ANGLES = np.linspace(-180.0, 180.0, 1441)
# A gust may take a particle beyond an airfoil's table, and the last row then serves. If more than
# this share of a station's particles need that, the table is too short.
_MAX_UNCOVERED = 0.05
# The share is judged over this many steps, leaving out the first, before the air has slowed.
_COVERAGE_STEPS = 30
# The pitch controller's gain in a usual step: in ln(wind that the pitch is set for), per excess
# of power.
_PITCH_GAIN = 0.02


@functools.lru_cache(maxsize=16)
def blade_tables(blade: Blade) -> tuple[Singles, Singles]:
    """Return a blade's stations and its polars, as the kernel reads them."""
    ends = np.array([airfoil.alpha[[0, -1]] for airfoil in blade.airfoils])
    # A table that reaches 180 degrees must count as covering it, whatever the rounding.
    stations = np.column_stack(
        [
            blade.radius,
            blade.chord,
            np.radians(blade.twist),
            np.radians(ends + np.array([-1e-3, 1e-3])),
        ]
    )
    polars = [
        np.column_stack(airfoil.coefficients(np.clip(_TABLE_ANGLES, *limits)))
        for airfoil, limits in zip(blade.airfoils, ends, strict=True)
    ]
    return stations.astype(np.float32), np.array(polars, np.float32)


class Settings:
    """A controlled rotor's speed in rad/s and its pitch in degrees, by the wind in m/s."""

    def __init__(self, turbine: Turbine, density: float, power_limit: float | None) -> None:
        schedule = operating_schedule(turbine, density, power_limit)
        winds, pitch = schedule.wind_speed, schedule.pitch
        # The least pitch goes by the true wind; only what holds the power is under feedback.
        control = bladed_rotor(turbine).control
        assert control is not None
        least = control.least_pitch(winds)
        self._speed, self._least = Polyline(winds, schedule.rotor_speed), Polyline(winds, least)
        self._pitch = Polyline(winds, np.where(pitch > least, pitch, control.min_pitch))
        self._cut_out = float(winds[-1])
        self._last_slope = float((pitch[-1] - pitch[-2]) / (winds[-1] - winds[-2]))

    def at(self, wind: float, pitch_wind: float) -> tuple[float, float]:
        """Return the speed for one wind and the pitch for another."""
        # The flow may want a little more pitch than the schedule has at cut-out.
        beyond = max(pitch_wind - self._cut_out, 0)
        holding = self._pitch.at(pitch_wind) + self._last_slope * beyond
        return self._speed.at(wind), max(holding, self._least.at(wind))


_settings = functools.lru_cache(maxsize=16)(Settings)


class BladedActuator(Actuator):
    """A rotating disc or turning sectors: each particle meets the blades at its own velocity."""

    def __init__(
        self, state: State, setup: Setup, index: int, signals: Floats, selection: Selection
    ) -> None:
        super().__init__(state, setup, index, signals, selection)
        rotor, turbine = self.turbine.rotor, self.turbine
        assert isinstance(rotor, BladedRotor)
        self.rotor = rotor
        self._tables = blade_tables(rotor.blade)
        self._root = max(rotor.blade.radius[0], turbine.nacelle.radius if turbine.nacelle else 0)
        self._width = math.radians(rotor.width) if isinstance(rotor, BladeSectors) else 7.0
        self.uncovered = np.zeros((len(rotor.blade.radius), 3))
        if rotor.control:
            self._curve = curve_of(*kind_of(self.placed), self._density)
        self._settings = rotor.control and _settings(
            turbine, self._density, self.placed.power_limit
        )

    def _run_rotor(self, selection: Selection, load: float) -> bool:
        signals, region = self._signals, self.region
        speed, pitch = self._setting()
        signals[Signal.ROTOR_SPEED], signals[Signal.PITCH] = speed, pitch
        if not speed or not load:
            return False
        blades = {
            "count": self.rotor.blades,
            "root": self._root,
            "speed": speed,
            "pitch": math.radians(pitch),
            "azimuth": math.radians(signals[Signal.AZIMUTH]),
            "width": self._width,
            "scale": self.turbine.area / (load * self._particle_volume) if region.smooth else 1.0,
            "resolved": self.induction.resolved_share(
                signals[Signal.WIND], signals[Signal.SMOOTHED_THRUST]
            ),
            "midpoint": region.smooth,
        }
        kick, swirl = self._state.kernels.blades.blade_forces(
            *selection.arguments, *self._tables, self.uncovered, blades, region.struct,
            region.grid.struct,
        )  # fmt: skip
        kick, swirl = region.crew.sum(kick, swirl)
        efficiency = self.rotor.control.efficiency if self.rotor.control else 1.0
        signals[Signal.THRUST] = kick * self._force_per_kick
        signals[Signal.TORQUE] = swirl * self._force_per_kick
        signals[Signal.POWER] = signals[Signal.TORQUE] * speed * efficiency
        signals[Signal.AZIMUTH] = (
            signals[Signal.AZIMUTH] + math.degrees(speed * region.grid.dt)
        ) % 360
        self._regulate()
        return True

    def _setting(self) -> tuple[float, float]:
        """Return the rotor's speed and pitch; a stopped one is feathered."""
        control, wind = self.rotor.control, self._signals[Signal.WIND]
        idle = self.placed.parked or wind < self.least_wind
        if idle or (control and not self._in_range(control, wind)):
            return 0.0, 90.0
        if not self._settings:
            return self.rotor.speed or 0.0, self.rotor.pitch
        return self._settings.at(wind, self._signals[Signal.PITCH_WIND])

    def _in_range(self, control: Control, faced: float) -> bool:
        """Cut out by the wind at the hub, and cut in by the part of it that the rotor faces."""
        thrust = self._signals[Signal.SMOOTHED_THRUST]
        wind = self.hub_wind(faced, thrust)
        if self._seems_unwaked(wind):
            wind = self.undisturbed
        share = facing_share(self._curve.ct(wind), self._yaw) if self._yaw else 1.0
        return bool(control.cut_in <= share * wind and wind <= control.cut_out)

    def _regulate(self) -> None:
        """Pitch by feedback, as a real turbine does, so that the power holds in any flow."""
        control, signals = self.rotor.control, self._signals
        if control is None:
            return
        limit = min(control.rated_power, self.placed.power_limit or math.inf)
        excess = min(max(signals[Signal.POWER] / limit - 1, -1), 1)
        moved = signals[Signal.PITCH_WIND] * (1 + _PITCH_GAIN * self.region.grid.pace * excess)
        # Staying near the wind keeps the controller from winding up below rated power.
        wind = signals[Signal.WIND]
        signals[Signal.PITCH_WIND] = min(max(moved, 0.85 * wind), 1.15 * wind)

    def check_polars(self, step: int) -> None:
        """Now and then, refuse airfoil tables that do not reach the angles that are met."""
        if step % _COVERAGE_STEPS:
            return
        seen, beyond, angles = self._state.ranks.sum(self.uncovered).T.copy()
        self.uncovered[...] = 0
        # Counting each station as at least 100 particles keeps one stray from failing a thin one.
        share = beyond / np.maximum(seen, 100)
        station = int(share.argmax())
        if step > _COVERAGE_STEPS and share[station] > _MAX_UNCOVERED:
            blade = self.rotor.blade
            airfoil = blade.airfoils[station]
            raise InputError(
                f"turbine {self.placed.name!r}, station at {blade.radius[station]:g} m: "
                f"{airfoil.label} covers {airfoil.alpha[0]:g} to {airfoil.alpha[-1]:g} degrees, "
                f"but {share[station]:.0%} of the air meets it beyond that, at about "
                f"{math.degrees(angles[station] / beyond[station]):.0f} degrees; extend its table"
            )
