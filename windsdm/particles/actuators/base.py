"""What every turbine in the flow does, whatever its rotor."""

import enum
import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from windsdm.flow.closure import FIRST_LENGTH, wake_tag
from windsdm.flow.loads import facing_share, loading_table
from windsdm.kernels import forces
from windsdm.model.checks import Floats
from windsdm.model.run_setup import Setup
from windsdm.model.site.farm import Placement
from windsdm.particles.actuators.induction import Induction, fit_terms
from windsdm.particles.actuators.region import Region, Selection
from windsdm.particles.actuators.uncertainty import standard_error
from windsdm.particles.noise import Stream
from windsdm.particles.state import State

# A wind that is read within this share of the undisturbed one may well be that.
_READING_ERROR = 0.05


class Signal(enum.IntEnum):
    """What a turbine reports at each step, in SI units and degrees."""

    POWER = 0
    THRUST = 1
    TORQUE = 2
    NACELLE_DRAG = 3
    TOWER_DRAG = 4
    DISC_SPEED = 5
    WIND = 6
    ROTOR_SPEED = 7
    PITCH = 8
    # These carry the turbine's state from step to step.
    SMOOTHED_DISC_SPEED = 9
    SMOOTHED_THRUST = 10
    AZIMUTH = 11
    PITCH_WIND = 12


class Actuator(ABC):
    """One turbine. All that changes in it is in `signals`, a row of the farm's array."""

    # The inflow sets these. The second is the hub's speed over empty flat ground, in m/s.
    induction: Induction
    undisturbed: float

    def __init__(
        self,
        state: State,
        setup: Setup,
        index: int,
        signals: Floats,
        selection: Selection,
        *,
        loading: Floats | None = None,
    ) -> None:
        self.placed: Placement = setup.farm[index]
        self.turbine = turbine = self.placed.turbine
        self.signals = signals
        # The same memory, as Python's floats: NumPy's cost several times as much to work with.
        self._signals = signals.data.cast("B").cast("d")
        self.region = Region(state, setup, self.placed, selection)
        self._state = state
        self._stream = Stream.ROTORS + index
        self._density = setup.atmosphere.density
        self._tag = wake_tag(setup.closure, turbine.diameter) / FIRST_LENGTH
        self._particle_volume = float(state.grid.spacing.prod()) / setup.particles_per_cell
        # From a sum of the particles' changes in speed to the force that made them.
        self._force_per_kick = self._density * self._particle_volume / state.grid.dt

        loading = loading_table(turbine, uniform=False) if loading is None else loading
        self._loading = loading.astype(np.float32)
        self._exact_loading = loading
        # In changing weather, the wind in m/s below which the rotor stops whatever its kind.
        self.least_wind = -math.inf
        # Over terrain, or in a wind that varies across the box, no turbine's free wind is known.
        uniform = setup.terrain is None and not state.grid.span.varies
        self._reading_error = _READING_ERROR if uniform else 0.0

        self._tower_half_width = (
            max(state.grid.spacing[1], turbine.tower.diameter) if turbine.tower else 0.0
        )
        self._aimed = self.placed.yaw, 0.0
        self._yaw = math.radians(self.placed.yaw)
        self._askew = math.acos(math.cos(self._yaw) * math.cos(math.radians(turbine.tilt)))
        self._find_tower()

    def start(self, speed: float) -> None:
        """Begin the readings at an undisturbed speed in m/s."""
        self.undisturbed = speed
        self.take_up(speed, 0.0)

    def take_up(self, speed: float, thrust: float) -> None:
        """Set the readings to those of a hub speed in m/s and a thrust in N."""
        wind = speed / self.hub_wind(1.0, thrust / speed**2 if thrust else 0.0)
        self.signals[[Signal.WIND, Signal.PITCH_WIND]] = wind
        self.signals[Signal.SMOOTHED_DISC_SPEED] = self.induction.disc_speed(wind, thrust)
        self.signals[Signal.SMOOTHED_THRUST] = thrust

    def hub_wind(self, faced: Any, thrust: Any) -> Any:
        """Return the hub speed at which this rotor, yawed or tilted, reads the wind `faced`."""
        if not self._askew:
            return faced
        dynamic_force = self._density * self.turbine.area / 2 * np.maximum(faced, 1e-9) ** 2
        return faced / facing_share(np.maximum(thrust, 0) / dynamic_force, self._askew)

    def _seems_unwaked(self, wind: Any) -> Any:
        """Tell if a hub speed is the undisturbed one, but for the error of reading it."""
        return abs(wind - self.undisturbed) < self._reading_error * self.undisturbed

    def induction_in(self, air: Any) -> Induction:
        """Return how this turbine reads the free wind in an `Atmosphere`, or a weather's column."""
        turbine, region = self.turbine, self.region
        width = math.sqrt(region.cell[1] * region.cell[2])
        terms = fit_terms(turbine, air, width, region.depth) if region.smooth else None
        return Induction(turbine, air, self._exact_loading, terms)

    def aim(self, angle: float, wind: float) -> None:
        """Turn the rotor's axis, and the wind that it meets, to these angles from x in degrees."""
        if (angle, wind) != self._aimed:
            self._aimed = angle, wind
            self.region.aim(angle, wind)
            self._find_tower()

    def _find_tower(self) -> None:
        region = self.region
        along, across = np.abs(region.along), np.abs(region.along[[1, 0, 2]])
        reach = along * region.depth / 2 + across * self._tower_half_width
        reach[2] = self.turbine.hub_height / 2
        self._tower_box = region.lagged_box(reach[2], reach)

    def apply_forces(self) -> None:
        """Act on the particles for one step, and record the forces."""
        signals, turbine, region = self._signals, self.turbine, self.region
        selection = region.select(self._loading)
        (load,) = region.crew.sum(selection.load)
        signals[Signal.POWER] = signals[Signal.THRUST] = signals[Signal.TORQUE] = 0.0
        if self._run_rotor(selection, load):
            forces.tag(selection.particles, selection.chosen, selection.count, self._tag)
        nacelle_kick = tower_kick = 0.0
        if nacelle := turbine.nacelle:
            resistance = 2 * nacelle.induction / (1 - nacelle.induction)
            nacelle_kick = forces.drag(
                *selection.arguments, nacelle.radius, resistance, region.struct, region.grid.struct
            )
        if tower := turbine.tower:
            store = self._state.store
            tower_kick = forces.tower_drag(
                store.data, store.start, self._tower_box, region.lag, self._tower_half_width,
                tower.drag * tower.diameter, region.struct, region.grid.struct,
            )  # fmt: skip
        nacelle_kick, tower_kick = region.crew.sum(nacelle_kick, tower_kick)
        signals[Signal.NACELLE_DRAG] = self._force_per_kick * nacelle_kick
        signals[Signal.TOWER_DRAG] = self._force_per_kick * tower_kick

    def read_wind(self) -> None:
        """Read the speed at the disc, and from it the free wind that the turbine meets."""
        signals = self._signals
        speed, thrust = signals[Signal.SMOOTHED_DISC_SPEED], signals[Signal.SMOOTHED_THRUST]
        read = self.region.mean_speed(self._loading)
        signals[Signal.DISC_SPEED] = present = speed if read is None else read
        taken = 1 - self.region.spread.smoothing**self.region.grid.pace
        speed += taken * (present - speed)
        thrust += taken * (signals[Signal.THRUST] - thrust)
        signals[Signal.SMOOTHED_DISC_SPEED], signals[Signal.SMOOTHED_THRUST] = speed, thrust
        signals[Signal.WIND] = self.induction.free_wind(speed, thrust)

    def summarise(self, series: Floats, gusts: float = 0.0) -> dict[str, float]:
        """Return the turbine's means and errors from its signals, shaped (steps, signals).

        `gusts` is the deviation that wakes add to its wind, in m/s.
        """
        mean = series.mean(axis=0)
        wind = self.hub_wind(mean[Signal.WIND], mean[Signal.THRUST])
        power, power_error = self._mean_power(series, gusts / wind if wind else 0.0)
        dynamic_force = self._density * self.turbine.area * wind**2 / 2
        return {
            "power": power,
            "power_error": power_error,
            "thrust": mean[Signal.THRUST],
            "thrust_error": standard_error(series[:, Signal.THRUST]),
            "torque": mean[Signal.TORQUE],
            "ct": mean[Signal.THRUST] / dynamic_force if wind else 0.0,
            "nacelle_drag": mean[Signal.NACELLE_DRAG],
            "tower_drag": mean[Signal.TOWER_DRAG],
            "effective_wind_speed": wind,
            "rotor_speed": mean[Signal.ROTOR_SPEED],
            "pitch": mean[Signal.PITCH],
        }

    def gust_gain(self, winds: Floats, gusts: float) -> float:
        """Return the mean power in W that `gusts` in m/s add, beyond what each step recorded."""
        return 0.0

    def _mean_power(self, series: Floats, gusts: float) -> tuple[float, float]:
        power = series[:, Signal.POWER]
        return float(power.mean()), standard_error(power)

    @abstractmethod
    def _run_rotor(self, selection: Selection, load: float) -> bool:
        """Apply the rotor's forces and record them; tell whether it is running.

        `load` is that of the whole disc's particles, on whatever ranks.
        """
