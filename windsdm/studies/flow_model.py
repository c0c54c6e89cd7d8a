"""What a study knows of an engine: a farm and a wind go in, and the turbines' results come out."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from windsdm.flow.curves import Curve
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.checks import Floats
from windsdm.model.site.farm import Farm
from windsdm.model.turbines.rotors import swirls
from windsdm.particles.kept_flow import KeptFlow
from windsdm.studies.jobs import Job

# Flows over terrain from nearby directions, each with its weight.
Blend = Sequence[tuple[float, KeptFlow]]


class Invariances(NamedTuple):
    """What leaves a flow as it is, so that one run can serve for another. None is assumed."""

    turning: bool = False  # Farm and wind together, about the vertical.
    mirroring: bool = False  # The farm, about a line along the wind.
    scaling: bool = False  # Every velocity, at given thrust coefficients.


class FlowModel(Protocol):
    """An engine with its options."""

    engine: str
    # Its cases take a blink and free the GIL, so they go in bundles and side by side on threads.
    quick: bool
    # It has sampling errors, and a turbine alone in it misreads the wind a little.
    noisy: bool
    # Its cases go on until they are sure enough.
    open_ended: bool
    # For a year's energy: the degrees between directions, and the most speeds in each.
    direction_step: float
    most_speeds: int

    def job(self, farm: Farm, wind: Atmosphere, seed: int) -> Job:
        """Check a case, which is to have the numbers of its own `Simulation`."""

    def rotor_job(self, farm: Farm, wind: Atmosphere, seed: int, within: Farm, over: Blend) -> Job:
        """Check a case of which only the rotors matter, on the cells that `within` would get.

        It stands on the ground of the flows that it is `over`, or on flat ground if there are none.
        """

    def invariances(self, farm: Farm, wind: Atmosphere) -> Invariances:
        """Return what holds for this farm in such a wind."""

    def seconds(self, jobs: Sequence[Any]) -> float:
        """Return about how long these would take on one core."""

    def facing(self, yaw: Floats) -> Floats:
        """Return the share of its wind that a rotor yawed by so many radians calls effective."""

    def power(self, curve: Curve, wind: Floats, yaw: Floats, gusts: Floats) -> Floats:
        """Return the power in W in a wind to whose intensity the wakes add `gusts`."""


def invariances_of(farm: Farm, wind: Atmosphere, *, flat: bool) -> Invariances:
    """Return what the equations of both engines allow. Terrain leaves only the scaling."""
    # Yaw and a wake's swirl tell left from right. The Coriolis force brings a time of its own.
    handed = any(p.yaw or swirls(p.turbine.rotor) for p in farm)
    return Invariances(flat, flat and wind.mirror_symmetric and not handed, not wind.latitude)
