"""The mean fields between the cells' centres."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from windsdm.errors import InputError
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.checks import Floats
from windsdm.model.frames import WEST, to_wind_frame
from windsdm.model.run_setup import Setup
from windsdm.model.site.lattice import along_ground, corners
from windsdm.results.quantities import VELOCITY


def map_points(points: Any, name: str = "points") -> Floats:
    """Return one point or a list of them as a finite (n, 3) array."""
    if hasattr(points, "columns") and {"x", "y", "z"} <= set(points.columns):
        points = points[["x", "y", "z"]]
    try:
        array = np.array(points, dtype=float, ndmin=2)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be (x, y, z) in m, or rows of them: {error}") from error
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(
            f"{name} has shape {np.shape(points)}; give (x, y, z) in m, or an (n, 3) array"
        )
    if (faults := np.flatnonzero(~np.isfinite(array).all(axis=1))).size:
        raise InputError(f"{name} has {in_words(array[faults[0]])}; give finite numbers, in m")
    return array


def in_words(point: Iterable[float]) -> str:
    """Write a point for a message, with the digits that a UTM coordinate needs."""
    return f"({', '.join(f'{round(value, 4) + 0.0:.9g}' for value in point)})"


def into_domain(points: Floats, setup: Setup) -> Floats:
    """Turn map-frame points into the wind frame, and require them to be in the domain."""
    direction = setup.atmosphere.direction
    turned = to_wind_frame(points, direction)
    if (outside := np.flatnonzero(~setup.domain.contains(turned))).size:
        first = outside[0]
        which = f" (row {first}; {outside.size} of {len(points)} are)" if len(points) > 1 else ""
        # The box's limits are map coordinates only if the two frames are one.
        limits = f". The domain has {setup.domain.extent}" if direction == WEST else ""
        raise InputError(
            f"the point {in_words(points[first])} is outside the domain{which}: it lies "
            f"{setup.domain._overshoot(turned[first])}{limits}; "
            "move the point, or run with a larger Domain"
        )
    return turned


def interpolate(
    fields: Mapping[Any, Any], setup: Setup, points: Floats, names: Iterable[str]
) -> dict[str, Floats]:
    """Return the named fields at wind-frame points shaped (n, 3).

    Fields are trilinear between centres and level in the outer half cells. A straight line would
    cut the corner of the wind's profile, so for the velocity that rule applies to the departure
    from the undisturbed wind. Below the lowest centres u and v fall to zero as the undisturbed
    speed does, and w linearly.
    """
    domain, atmosphere = setup.domain, setup.atmosphere
    if setup.follows_ground:
        return along_ground(fields, domain, atmosphere, points, names)
    cells, weights = corners(domain.in_cells(points) - 0.5, domain.cells)
    values = {name: (np.asarray(fields[name]).take(cells) * weights).sum(axis=0) for name in names}
    if values.keys().isdisjoint(VELOCITY):
        return values

    levels = domain.centres[2]
    z = np.maximum(points[:, 2], 0)
    aloft = np.maximum(z, levels[0])
    curved, at_levels = atmosphere.velocity(aloft), atmosphere.velocity(levels)
    linear_fade = z / aloft
    lowest_speed = atmosphere.speed(levels[0])
    fade = (
        atmosphere.speed(np.minimum(z, levels[0])) / lowest_speed if lowest_speed else linear_fade
    )
    for axis, name in enumerate(VELOCITY):
        if name in values:
            values[name] += curved[:, axis] - np.interp(aloft, levels, at_levels[:, axis])
            values[name] *= linear_fade if name == "w" else fade
    return values


def at_hubs(
    fields: Mapping[Any, Any], setup: Setup, air: Atmosphere, table: Any
) -> dict[str, Floats]:
    """Return the columns that a table of turbines gains over terrain."""
    hubs = to_wind_frame(np.reshape(setup.farm.hubs, (-1, 3)), air.direction)
    found = interpolate(fields, setup, hubs, [*VELOCITY, "elevation"])
    wind = np.asarray(table["effective_wind_speed"])
    return {
        "elevation": found["elevation"],
        "speed_up": np.hypot(wind, found["w"]) / air.speed(hubs[:, 2]) - 1,
        "inclination": np.degrees(np.arctan2(found["w"], wind)),
    }
