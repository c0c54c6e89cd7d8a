"""The non-rotating disc (Bossy et al. 2016, section 3.1)."""

import math
from typing import Any

import numpy as np

from windsdm.flow.curves import ARM_WINDS, curve_of, kind_of, torque_arms
from windsdm.flow.loads import facing_share, hub_share_at, loading_table, stirring_share
from windsdm.kernels import forces
from windsdm.model.checks import Floats
from windsdm.model.run_setup import Setup
from windsdm.model.turbines.rotors import NonRotatingDisc
from windsdm.particles.actuators.base import Actuator, Signal
from windsdm.particles.actuators.region import Selection
from windsdm.particles.actuators.uncertainty import standard_error
from windsdm.particles.state import State


class ThrustDisc(Actuator):
    """A disc whose thrust is rho A C_T U^2 / 2, with U read from the flow.

    Its thrust and power are those of the curve that the march and the yearly energy use.
    """

    def __init__(
        self, state: State, setup: Setup, index: int, signals: Floats, selection: Selection
    ) -> None:
        turbine, air = setup.farm[index].turbine, setup.atmosphere
        assert isinstance(turbine.rotor, NonRotatingDisc)
        self._curve = curve_of(*kind_of(setup.farm[index]), air.density)
        hole = hub_share_at(float(self._curve.ct(air.speed(turbine.hub_height))))
        loading = loading_table(turbine, uniform=turbine.rotor.loading == "uniform", hub_share=hole)
        super().__init__(state, setup, index, signals, selection, loading=loading)
        self._width = math.sqrt(self.region.cell[1] * self.region.cell[2])
        self._arms = torque_arms(self._curve, turbine, air.density)
        signals[[Signal.ROTOR_SPEED, Signal.PITCH]] = np.nan

    def _run_rotor(self, selection: Selection, load: float) -> bool:
        signals, noise = self._signals, self._state.noise
        if self.region.smooth:
            # Under an even force, slow air would linger, lose the most and even turn back.
            own = forces.follow_speed(*selection.arguments, self.region.struct)
            (load,) = self.region.crew.sum(own)
        if not load or signals[Signal.WIND] < self.least_wind:
            return False
        wind = self._steadied(self.hub_wind(signals[Signal.WIND], signals[Signal.SMOOTHED_THRUST]))
        if self._yaw and wind <= self._curve.cut_out:
            wind *= facing_share(self._curve.ct(wind), self._yaw)
        thrust = float(self._curve.ct(wind)) * self._density * self.turbine.area * wind**2 / 2
        # Sharing the thrust among the particles that are there makes it exact at every step.
        kick = thrust / (self._force_per_kick * load)
        forces.thrust(*selection.arguments, kick, self.region.struct)
        if arm := np.interp(wind, ARM_WINDS, self._arms):
            core = self._width / math.sqrt(6)  # as in the march
            forces.turn(*selection.arguments, arm * kick, core, self.region.struct)
        if self.region.smooth:
            share = stirring_share(self.turbine.diameter, self._width, self.induction.phi)
            variance = 2 / 3 * share * kick * abs(signals[Signal.SMOOTHED_DISC_SPEED])
            forces.stir(*selection.arguments, variance, noise.table, noise.key(self._stream))
        signals[Signal.THRUST], signals[Signal.POWER] = thrust, float(self._curve.power(wind))
        return thrust > 0

    def _steadied(self, wind: Any) -> Any:
        """Return the winds, but let no error of reading switch an unwaked turbine on or off."""
        free = self.undisturbed
        power = self._curve.power(np.append(wind, free))
        switched = ((power[:-1] == 0) != (power[-1] == 0)).reshape(np.shape(wind))
        return np.where(switched & self._seems_unwaked(wind), free, wind)[()]

    def gust_gain(self, winds: Floats, gusts: float) -> float:
        """See `Actuator`. A curve is read at the mean wind, where blades meet every particle."""
        share = np.full_like(winds, gusts / max(winds.mean(), gusts, 1e-9))
        gusty, steady = (self._curve.mean_power(winds, self._yaw, n * share) for n in (1, 0))
        return float(np.mean((gusty - steady) * (winds >= self.least_wind)))

    def _mean_power(self, series: Floats, gusts: float) -> tuple[float, float]:
        # The scatter in the wind read at each step is sampling noise, not gusts. Averaging the
        # curve over it would round off its corners, so the curve is read once, at the mean.
        winds = self._steadied(self.hub_wind(*series[:, [Signal.WIND, Signal.SMOOTHED_THRUST]].T))
        runs, error = self._curve.power(winds) != 0, standard_error(winds)
        if not runs.any():
            return 0.0, 0.0 * error
        around = winds[runs].mean() + np.nan_to_num(error) * np.array([-1, 0, 1])
        around = np.clip(around, winds[runs].min(), winds[runs].max())
        lower, power, upper = self._curve.mean_power(around, self._yaw, np.full(3, gusts))
        # A waked turbine at the end of its range runs, and pushes, for a share of the time.
        share, share_error = runs.mean(), standard_error(1.0 * runs)
        return power * share, math.hypot(share * (upper - lower) / 2, power * share_error)
