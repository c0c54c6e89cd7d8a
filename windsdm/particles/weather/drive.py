"""The weather's clock, and the large-scale pressure gradient that makes the air follow it."""

import dataclasses
import functools
import math
from typing import cast

import numpy as np

from windsdm.flow.ambient import Levels
from windsdm.flow.closure import ambient_table
from windsdm.flow.tensors import Singles
from windsdm.kernels import layout
from windsdm.model.air.atmosphere import MAX_TURN, Atmosphere
from windsdm.model.air.weather import Weather
from windsdm.model.air.weather_column import Column
from windsdm.model.checks import Floats
from windsdm.model.run_setup import Setup
from windsdm.particles.actuators.array import Actuators
from windsdm.particles.archive import Archive
from windsdm.particles.plan import Plan
from windsdm.particles.span import LEAST_SPEED
from windsdm.particles.state import Moment, State, inner
from windsdm.particles.step import holding
from windsdm.particles.step.inflow import Inflow
from windsdm.particles.weather.departure import Departure, weights_in
from windsdm.particles.weather.steering import Steering

# The tables are worked out at most this many steps apart, and are linear in time between.
_KEY_STEPS = 5
# u*^2 / U^2 in the wall cell is held below this, as turbulence can outlast the wind.
_MAX_DRAG = 0.2
# What holds stable or unstable air is found this many seconds apart.
_TRIAL_SECONDS = 1800.0


def _box_weights(setup: Setup, weather: Weather) -> Floats:
    """Return the weight of each of the weather's places in the box's mean."""
    i, j = (np.linspace(0, count - 1, min(count, 64)) for count in setup.domain.cells[:2])
    return weights_in(weather, setup.domain, i, j).mean(axis=(0, 1))


class Drive(Inflow):
    """Keeps the state's undisturbed air at the weather's. All of it follows from the step.

    The first record is held until step `start`, and the last one after the record's end.
    """

    def __init__(self, state: State, setup: Setup, plan: Plan, actuators: Actuators) -> None:
        self.weather = weather = cast(Weather, setup.atmosphere)
        self.start, self._steps = plan.spin_up_steps, 0
        self._state, self._closure, self._varies = state, setup.closure, plan.span.varies
        self._weights = _box_weights(setup, weather)
        self._departure = Departure(weather, setup.domain, state.grid, self._weights)
        shortest = np.diff(weather.table.time).min(initial=_KEY_STEPS * state.grid.dt)
        self._key_steps = max(1, round(shortest / state.grid.dt))
        self._keys: dict[float, Moment] = {}
        self._setup, self._trial = setup, functools.lru_cache(maxsize=2)(self._run_trial)
        state.now = self._moment(0)
        if self._varies:
            self._kick(inner(state.now.departure))
            state.smoothed[:, :, layout.MEAN : layout.MEAN + 3] += inner(state.now.departure)
        self.steering = Steering(state, setup, weather, actuators, self.column(self.seconds(0)))

    @staticmethod
    def first_air(setup: Setup) -> Column:
        """Return the box's mean air at the first record."""
        weather = cast(Weather, setup.atmosphere)
        return weather._column(weather.table.time[0], _box_weights(setup, weather))

    def seconds(self, step: int) -> float:
        """Return the time on the weather's clock after so many steps."""
        elapsed = max(step - self.start, 0) * self._state.grid.dt
        return float(self.weather.table.time[0]) + min(elapsed, self.weather.duration)

    def key_seconds(self, step: int) -> float:
        """Return the last time, by this step, at which the tables are worked out."""
        return self.seconds(step - (step - self.start) % self._key_steps)

    def column(self, seconds: float) -> Column:
        """Return the box's mean air at a time."""
        return self.weather._column(seconds, self._weights)

    def keep(self, archive: Archive) -> None:
        """Declare the clock and the turbines' angles."""
        self._steps = archive.value("weather/steps", self._steps)
        self.start = archive.value("weather/start", self.start)
        self._state.now = self._moment(self._steps)
        self.steering.keep(archive.within("weather/steering"))

    def advance(self) -> None:
        """Accelerate the air as the weather does during the next step, and turn the turbines.

        The force is DU/Dt of the weather, so the weather itself needs no other pressure.
        """
        s, before, seconds = self._state, self._state.now, self.key_seconds(self._steps)
        self._steps += 1
        s.now = now = self._moment(self._steps)
        mean = np.s_[:, layout.AMBIENT_MEAN : layout.AMBIENT_MEAN + 2]
        change = now.ambient[mean] - before.ambient[mean]
        s.ambient[...] = now.ambient
        s.ambient[:, layout.AMBIENT_FORCE : layout.AMBIENT_FORCE + 2] += change / s.grid.dt
        # The smoothed mean would lag by ten steps, and pass the lag off as shear.
        s.smoothed[:, :, layout.MEAN : layout.MEAN + 2] += change[: s.grid.nz, :, None]
        if self._varies:
            local = inner(now.departure) - inner(before.departure)
            s.smoothed[:, :, layout.MEAN : layout.MEAN + 3] += local
            self._kick(local + s.grid.dt * inner(now.advection))
        self.steering.adapt(self.column(seconds), seconds)
        self.steering.turn()

    def _kick(self, change: Singles) -> None:
        """Add a velocity to each cell's particles, and to the mean that the push takes for them."""
        s, store = self._state, self._state.store
        counts = np.diff(store.start)
        for axis in range(3):
            kicks = np.repeat(change[:, :, axis].ravel(), counts)
            store.data[store.first : store.end, layout.VELOCITY + axis] += kicks
        s.moments[:, :, layout.MEAN : layout.MEAN + 3] += change

    def _moment(self, step: int) -> Moment:
        seconds, earlier = self.seconds(step), self.key_seconds(step)
        later = self.key_seconds(step + self._key_steps) if seconds > earlier else earlier
        self._keys = {at: self._keys.get(at) or self._work_out(at) for at in {earlier, later}}
        if math.isclose(earlier, later, rel_tol=0, abs_tol=1e-9):
            return self._keys[earlier]
        share = (seconds - earlier) / (later - earlier)
        pairs = zip(*(vars(self._keys[at]).values() for at in (earlier, later)), strict=True)
        return Moment(*(first + share * (second - first) for first, second in pairs))

    def _work_out(self, seconds: float) -> Moment:
        state = self._state
        levels = Levels.of(self.column(seconds), state.grid.thickness)
        wall_speed = float(np.hypot(*levels.mean[0]))
        most = _MAX_DRAG * wall_speed**2
        if (friction := float(np.hypot(*levels.face_stress[0]))) > most:
            face_stress = levels.face_stress.copy()
            face_stress[0] *= most / friction
            levels = dataclasses.replace(levels, face_stress=face_stress)
        drag = min(friction / max(wall_speed**2, 1e-12), _MAX_DRAG)
        nothing = np.zeros(0, np.float32)
        fields = self._departure.at(seconds, levels) if self._varies else (nothing, nothing)
        table = ambient_table(levels, self._closure)
        if self.weather._stratified and holding.can_hold(self._setup):
            force, factor = self._hold(seconds)
            heading = np.angle(levels.mean[: len(force)] @ [1, 1j])
            holding.Hold(force * np.exp(1j * heading), factor).add_to(table)
        return Moment(table, levels.air(), drag, *fields)

    def _hold(self, seconds: float) -> holding.Hold:
        """Interpolate between the trials before and after a time."""
        rows = self.weather.table.time
        times = np.linspace(rows[0], rows[-1], math.ceil(np.ptp(rows) / _TRIAL_SECONDS) + 1)
        if len(rows) <= 2 * len(times):
            # Stability turns at a table's rows, and a sparse one can afford a trial at each.
            times = np.union1d(times, rows)
        before, share = divmod(np.interp(seconds, times, np.arange(len(times))), 1)
        pairs = zip(*(self._trial(times[int(before) + n]) for n in (0, share > 0)), strict=True)
        return holding.Hold(*(one + share * (other - one) for one, other in pairs))

    def _run_trial(self, seconds: float) -> holding.Hold:
        """Return what holds the air of one moment, with the force along and across its wind."""
        column, levels = self.column(seconds), self._state.levels
        heights = levels.heights[: self._state.grid.nz]
        z = np.geomspace(heights[0] / 20, levels.faces[-1], 64)
        z = z[column.speed(z) > 0]
        if column.speed(middle := heights[len(heights) // 2]) < LEAST_SPEED:
            return holding.Hold(np.zeros(len(heights), complex), np.ones(len(heights)))
        wind = column.horizontal(z)
        # The trial's box takes a wind that stays near its length.
        turn = np.angle(wind / column.horizontal(middle), deg=True).clip(-MAX_TURN, MAX_TURN)
        sigma_u = np.minimum(column.sigma_u(z), column.speed(middle) / 3)
        table = {"z": z, "speed": np.abs(wind), "direction": -turn, "sigma_u": sigma_u}
        air = Atmosphere.from_profile(table, height=middle, obukhov_length=column.obukhov_length)
        force, factor = holding.trial(self._setup, air, self._state)
        heading = np.angle(air.velocity(heights)[:, :2] @ [1, 1j])
        return holding.Hold(force * np.exp(-1j * heading), factor)
