"""What an energy assessment rests on beside the runs: named losses, uncertainties and inputs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from windsdm.errors import InputError, warn
from windsdm.model import checks
from windsdm.model.air.resource import Resource
from windsdm.model.site.farm import Farm
from windsdm.model.turbines.rotors import NonRotatingDisc
from windsdm.model.turbines.turbine import Turbine

# One standard deviation of the model's error in a farm's wake loss, as a share of that loss.
WAKE_LOSS_UNCERTAINTY = 0.15
_OF_WAKES = re.compile(r"(?<![a-z])wake", re.IGNORECASE)
_MODELLED = re.compile(r"(wakes?|blockage)([ _]loss(es)?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Basis:
    """The inputs of a yearly energy, as plain data.

    `plan` has titles and texts on the climate and the runs, and `typical` the arguments of a
    `Simulation` of the wind that brings the most energy.
    """

    farm: Farm
    neighbours: Farm
    resource: Resource
    engine: str
    mast: Any
    losses: dict[str, float]
    uncertainty: dict[str, float]
    plan: list[tuple[str, str]]
    typical: dict[str, Any]


def fractions(name: str, given: Any) -> dict[str, float]:
    """Check the `losses` or the `uncertainty`."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f'{name} is {given!r}; give each share a name, as {{"grid": 0.02}}')
    found, hint = {}, "write 0.02 for 2%"
    for key, value in given.items():
        if not isinstance(key, str) or not key.strip():
            raise InputError(f"{name} has the name {key!r}; name each share with some text")
        found[key] = checks.number(f"{key!r} in {name}", value, least=0, most=0.999, hint=hint)
    return found


def checked_losses(given: Any) -> dict[str, float]:
    """Check the named losses, and warn of one that the runs have taken off already."""
    losses = fractions("losses", given)
    for name in filter(_MODELLED.fullmatch, losses):
        warn(f"the net energy has wakes and blockage in it, so the loss {name!r} comes on top")
    for name, loss in losses.items():
        if loss > 0.5:
            warn(
                f"the loss {name!r} takes {100 * loss:g}% of the energy; if that is the share "
                f"that is kept, give {1 - loss:.3g}"
            )
    return losses


def covers_wakes(uncertainty: Mapping[str, float]) -> str | None:
    """Return the name of the uncertainty that is the wakes', if one is."""
    return next(filter(_OF_WAKES.search, uncertainty), None)


def joined(farm: Farm, others: Farm | None) -> Farm:
    """Return a farm's turbines and then the others, which are renamed where names clash."""
    checks.instance("neighbours", others, Farm, type(None))
    if others and farm.crs and others.crs and farm.crs != others.crs:
        raise InputError(
            f"the farm is in {farm.crs} and its neighbours are in {others.crs}; read them with "
            f"crs={farm.crs!r}"
        )
    whole, taken = farm.copy(), set(farm.names)
    for placed in others or ():
        name = placed.name
        while name in taken:
            name = f"neighbour {name}"
        taken.add(name)
        settings: dict[str, Any] = {"power_limit": placed.power_limit, "parked": placed.parked}
        whole.add(placed.turbine, placed.x, placed.y, placed.yaw, name, **settings)
    return whole


def without_wakes_of(neighbours: Farm, farm: Farm) -> Farm:
    """Return the farm alone, but such that it gets the cells that it has among its neighbours.

    Rotors of another size change those, so they stay as bare discs that push no air.
    """
    sizes = [{placed.turbine.diameter for placed in one} for one in (neighbours, farm)]
    if sizes[0] <= sizes[1]:
        return farm
    ghosts = Farm()
    for placed in neighbours:
        bare = Turbine(placed.turbine.diameter, placed.turbine.hub_height, NonRotatingDisc(ct=0.5))
        ghosts.add(bare, placed.x, placed.y, parked=True)
    return joined(farm, ghosts)
