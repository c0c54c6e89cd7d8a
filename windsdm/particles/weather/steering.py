"""Turbines that follow the wind that each one meets."""

import numpy as np

from windsdm.errors import InputError
from windsdm.kernels import layout
from windsdm.model.air.similarity import SIGMA_RATIOS
from windsdm.model.air.weather import CALM, Weather
from windsdm.model.air.weather_column import Column
from windsdm.model.checks import Floats
from windsdm.model.frames import to_wind_frame
from windsdm.model.run_setup import Setup
from windsdm.model.site.farm import MAX_YAW
from windsdm.model.turbines.bem import bem
from windsdm.model.turbines.rotors import BladedRotor
from windsdm.model.turbines.turbine import Turbine
from windsdm.particles.actuators.array import Actuators
from windsdm.particles.actuators.induction import Induction
from windsdm.particles.archive import Archive
from windsdm.particles.state import State

# Where a turbine reads the wind's direction, in diameters upwind, to the side and up. At the disc
# itself, a yawed rotor turns the wind by several degrees.
_VANES = np.array([(-1, side, up) for side in (-0.3, 0, 0.3) for up in (-0.25, 0, 0.25)])
# The share of that reading kept in a usual step.
_VANE_SMOOTHING = 0.7
# The direction along which a force is spread is rounded to so many degrees.
_SPREAD_STEP = 2.0
# Below this wind in m/s, or outside these ratios of the disc's mean to the hub's, the profile
# says nothing of a turbine's induction.
_LEAST_PROFILED = 2.0
_BELIEVABLE_SHEAR = (0.5, 1.5)
_USUAL_INTENSITY = 0.1
_TIP_SPEED_RATIOS = range(8, 40)


class Steering:
    """Each rotor's angle from the wind frame's x, anticlockwise in degrees, and its controller."""

    def __init__(
        self, state: State, setup: Setup, weather: Weather, actuators: Actuators, air: Column
    ) -> None:
        """Face the undisturbed `air`, and start each turbine's reading of its speed there."""
        self._state, self._weather, self._turbines = state, weather, actuators.turbines
        farm = setup.farm
        self._hubs = to_wind_frame(farm.hubs, weather.direction)
        self._diameters = np.array([placed.turbine.diameter for placed in farm], float)
        self._yaws = np.array([placed.yaw for placed in farm], float)
        self._calm = [one.induction_in(_calm_air(one.turbine, air)) for one in self._turbines]
        self._adapted_at: float | None = None
        types = {id(placed.turbine): placed.turbine for placed in farm}
        least = {key: _least_wind(turbine, weather.density) for key, turbine in types.items()}
        for one in self._turbines:
            one.least_wind = least[id(one.turbine)]
        self.angles, self._turning = np.zeros((2, len(farm)))
        self._wind = np.zeros(len(farm), complex)
        self._wind = self._sense(np.zeros((1, 3)))
        # The cell at the hub stands for the place, and the profile for the height within it.
        heights = self._hubs[:, 2]
        centres = setup.domain.centres[2][state.grid.in_cells(self._hubs)[:, 2].astype(int)]
        self._wind += air.horizontal(heights) - air.horizontal(centres)
        blows = np.abs(self._wind) >= CALM
        self.angles = np.where(blows, np.angle(self._wind, deg=True), 0) + self._yaws
        self.adapt(air, weather.table.time[0])
        self._aim()
        for one, speed in zip(self._turbines, np.abs(self._wind), strict=True):
            one.start(speed)

    def adapt(self, air: Column, seconds: float) -> None:
        """Let the turbines read the free wind as they would in this profile and turbulence."""
        if seconds == self._adapted_at:
            return
        self._adapted_at = seconds
        by_type: dict[int, tuple[Induction, float]] = {}
        for one, plain in zip(self._turbines, self._calm, strict=True):
            if id(one.turbine) not in by_type:
                speed = float(air.speed(one.turbine.hub_height))
                found = one.induction_in(air) if speed >= _LEAST_PROFILED else plain
                low, high = _BELIEVABLE_SHEAR
                by_type[id(one.turbine)] = (found if low < found.shear < high else plain), speed
            one.induction, one.undisturbed = by_type[id(one.turbine)]

    def turn(self) -> None:
        """Read the wind's direction, and turn for one step those that are off their aim."""
        if not self._turbines:
            return
        weather = self._weather
        kept = _VANE_SMOOTHING**self._state.grid.pace
        self._wind += (1 - kept) * (self._sense(_VANES) - self._wind)
        error = _signed(np.angle(self._wind, deg=True) + self._yaws - self.angles)
        error[np.abs(self._wind) < CALM] = 0
        most = weather.yaw_rate * self._state.grid.dt
        moving = (self._turning > 0) | (np.abs(error) > weather.yaw_dead_band)
        self.angles = _signed(self.angles + moving * np.clip(error, -most, most))
        self._turning = (moving & (np.abs(error) > most)).astype(float)
        self._aim()

    def keep(self, archive: Archive) -> None:
        """Declare the state."""
        self.angles = archive.array("angle", self.angles)
        self._turning = archive.array("turning", self._turning)
        u, v = archive.array("u", self._wind.real), archive.array("v", self._wind.imag)
        self._wind = u + 1j * v

    def _aim(self) -> None:
        # A force cannot be spread along a wind that lies in the disc's own plane.
        off = np.clip(_signed(self.angles - np.angle(self._wind, deg=True)), -MAX_YAW, MAX_YAW)
        off = self._yaws + np.round((off - self._yaws) / _SPREAD_STEP) * _SPREAD_STEP
        for one, angle, yaw in zip(self._turbines, self.angles, off, strict=True):
            one.aim(float(angle), float(angle - yaw))

    def _sense(self, offsets: Floats) -> np.ndarray:
        """Return each turbine's u + i v, averaged over points given in its own diameters."""
        s, grid = self._state, self._state.grid
        along = np.exp(1j * np.angle(self._wind))[:, None] * (offsets[:, 0] + 1j * offsets[:, 1])
        turned = np.stack([along.real, along.imag, 0 * along.real + offsets[:, 2]], axis=-1)
        cells = grid.in_cells(self._hubs[:, None] + turned * self._diameters[:, None, None])
        cells = np.clip(cells, 0, [grid.whole_nx - 1, grid.ny - 1, grid.nz - 1]).astype(int)
        i, j, k = np.moveaxis(cells, -1, 0)
        i = i - grid.offset
        mine = (i >= grid.own.start) & (i < grid.own.stop)
        winds = s.smoothed[i * mine, k, layout.MEAN : layout.MEAN + 2, j] * mine[..., None]
        u, v = s.ranks.sum(winds.mean(axis=1, dtype=float)).T
        return u + 1j * v


def _calm_air(turbine: Turbine, air: Column) -> Column:
    """A calm has no profile, so a turbine reads it as it would a usual surface layer."""
    friction = np.array([_USUAL_INTENSITY / SIGMA_RATIOS[0]])
    return Column(np.array([turbine.hub_height]), np.ones(1, complex), friction, None, air.density)


def _signed(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _least_wind(turbine: Turbine, density: float) -> float:
    """Return the wind in m/s below which a turbine stops: one of fixed speed would be a fan."""
    rotor = turbine.rotor
    if not isinstance(rotor, BladedRotor) or not rotor.speed:
        return CALM
    for ratio in _TIP_SPEED_RATIOS:
        wind = rotor.speed * turbine.radius / ratio
        try:
            if bem(turbine, wind, density).power <= 0:
                break
        except InputError:
            # Its airfoil tables end here.
            break
    return rotor.speed * turbine.radius / (ratio - 1)
