"""Turning between the map frame (x east, y north) and the wind frame (x downwind)."""

import numpy as np
from numpy.typing import ArrayLike

from windsdm.model.checks import Floats
from windsdm.model.degrees import cosdg, sindg

WEST = 270.0


def wind_axes(direction: float) -> Floats:
    """Return the matrix whose columns are the wind frame's axes, in the map frame."""
    # The degree functions are exact at the four compass points.
    cos, sin = cosdg(WEST - direction), sindg(WEST - direction)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def to_wind_frame(vectors: ArrayLike, direction: float) -> Floats:
    """Turn positions or vectors, shaped (..., 3), from the map frame to the wind frame."""
    return np.asarray(vectors, dtype=float) @ wind_axes(direction)


def to_map_frame(vectors: ArrayLike, direction: float) -> Floats:
    """Turn positions or vectors, shaped (..., 3), from the wind frame to the map frame."""
    return np.asarray(vectors, dtype=float) @ wind_axes(direction).T


def compass_direction(u: ArrayLike, v: ArrayLike, direction: float) -> Floats:
    """Return where a wind of wind-frame components `u`, `v` comes from, in degrees."""
    return np.asarray((direction - np.degrees(np.arctan2(v, u))) % 360.0, dtype=float)


def rotor_axes(yaw: float, tilt: float) -> Floats:
    """Return rows for a rotor's axis (downwind), its side and its up, in the wind frame.

    Positive yaw turns the axis anticlockwise from above. Positive tilt lifts the rotor's nose.
    """
    axis = np.array([cosdg(yaw) * cosdg(tilt), sindg(yaw) * cosdg(tilt), -sindg(tilt)])
    side = np.array([-sindg(yaw), cosdg(yaw), 0.0])
    return np.array([axis, side, np.cross(axis, side)])
