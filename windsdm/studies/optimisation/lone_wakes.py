"""The marched wake of each type of turbine alone, as a table by distance and angle."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from windsdm.flow.curves import Curve, curve_of, kind_of
from windsdm.march.farm import MarchedFarm
from windsdm.march.rotors import capture_radius
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.checks import Floats
from windsdm.model.frames import WEST
from windsdm.model.method import Closure
from windsdm.model.site.farm import Farm, Placement
from windsdm.model.turbines.rotors import NonRotatingDisc
from windsdm.model.turbines.turbine import Turbine
from windsdm.studies.energy.wakes import Wakes

# A wake lies within this angle of the wind, in radians: the first plus the second over the
# distance in diameters.
_CONE = 0.2, 1.3
# Wakes are followed for no more diameters than this.
_FURTHEST = 150.0
# Points along and across the cone: those that are marched, and those of the table.
_MARCHED, _ALONG, _ACROSS = (20, 33), 96, 129
# Where the air differs by sector, so many arcs of the compass get wakes of their own.
_ARCS = 12


class Shade(NamedTuple):
    """One row for each pair of turbines and each direction in which one wakes the other.

    `deficit` is a share of the free wind. Its slopes are by the logarithm of the pair's distance,
    and by its bearing in radians.
    """

    pair: np.ndarray
    direction: np.ndarray
    deficit: Floats
    by_distance: Floats
    by_bearing: Floats


class LoneWakes:
    """What a rotor loses behind one other, as a mean over the winds in which that costs energy.

    `kinds` has one turbine of each type and setting, and `reach` is the longest distance in m.
    """

    def __init__(
        self,
        kinds: Sequence[Placement],
        parts: Sequence[tuple[float, Wakes]],
        directions: Floats,
        reach: float,
        closure: Closure,
    ) -> None:
        self._count = len(kinds)
        diameters = np.array([one.turbine.diameter for one in kinds])
        self._sizes = (np.add.outer(diameters, diameters) / 2).ravel()
        self._span = np.log(np.clip(reach / diameters.min(), 10, _FURTHEST))
        self._compass = np.radians(np.add.outer([-360, 0, 360], directions).ravel())
        arcs = max(1, _ARCS // len(kinds)) if any(w.climate.by_sector for _, w in parts) else 1
        used, self._arc = np.unique(_arc_of(directions, arcs), return_inverse=True)
        tables = np.zeros((len(used), len(kinds), len(kinds), *_MARCHED))
        for (number, source), (other, target) in itertools.product(enumerate(kinds), repeat=2):
            watched = _watched(source, target.turbine, self._span)
            for arc, table in zip(used, tables, strict=True):
                winds = [
                    (share * stake, wind)
                    for share, wakes in parts
                    for stake, wind in _winds(wakes, target, _arc_of(wakes.directions, arcs) == arc)
                ]
                for stake, wind in winds:
                    deficit = _deficits(MarchedFarm(watched, wind, closure), target)
                    weight = stake / sum(stake for stake, _ in winds)
                    table[number, other] += weight * deficit.reshape(_MARCHED)
        for axis, size in ((-2, _ALONG), (-1, _ACROSS)):
            nodes = np.linspace(0, 1, tables.shape[axis])
            tables = scipy.interpolate.CubicSpline(nodes, tables, axis)(np.linspace(0, 1, size))
        # A wake must fade to nothing at the cone's edge, or the energy would jump there.
        fade = np.minimum(5 * (1 - np.abs(np.linspace(-1, 1, _ACROSS))), 1)
        self._table = (np.maximum(tables, 0) * fade).ravel()

    def shade(self, source: np.ndarray, target: np.ndarray, offset: Floats) -> Shade:
        """Return the wakes between pairs, given their kinds and each target's (x, y) offset."""
        kinds = source * self._count + target
        distance = np.maximum(np.hypot(*offset.T) / self._sizes[kinds], 1)
        along = np.log(distance) * ((_ALONG - 1) / self._span)
        cone = (_CONE[0] + _CONE[1] / distance) * (along < _ALONG - 1)
        bearing = np.arctan2(-offset[:, 0], -offset[:, 1]) % (2 * np.pi)
        first = np.searchsorted(self._compass, bearing - cone)
        counts = np.searchsorted(self._compass, bearing + cone) - first
        pair = np.repeat(np.arange(len(offset)), counts)
        turn = np.arange(len(pair)) + (first + counts - np.cumsum(counts))[pair]
        direction = turn % len(self._arc)

        row, middle = along.astype(int), (_ACROSS - 1) / 2
        per_angle = (1 - 1e-9) * middle / cone[pair]
        aside = (self._compass[turn] - bearing[pair]) * per_angle
        column = (aside + middle).astype(int)
        at = ((kinds * _ALONG + row) * _ACROSS)[pair] + column
        at += (self._arc * (self._count**2 * _ALONG * _ACROSS))[direction]
        on, over = (along - row)[pair], aside + middle - column
        near, far = self._table[at], self._table[at + _ACROSS]
        near_rise, far_rise = self._table[at + 1] - near, self._table[at + _ACROSS + 1] - far
        near += over * near_rise
        lengthwise = far + over * far_rise - near
        sideways = near_rise + on * (far_rise - near_rise)
        narrowing = (_CONE[1] / (_CONE[0] * distance + _CONE[1]))[pair]
        by_distance = lengthwise * ((_ALONG - 1) / self._span) + sideways * aside * narrowing
        return Shade(pair, direction, near + on * lengthwise, by_distance, -sideways * per_angle)


def _arc_of(directions: Floats, arcs: int) -> np.ndarray:
    return np.round(directions * arcs / 360).astype(int) % arcs


def _watched(source: Placement, target: Turbine, span: float) -> Farm:
    """Return a farm of the source, and of rotors without thrust all over its cone."""
    distance = np.exp(np.linspace(0, span, _MARCHED[0]))[:, None]
    angle = (_CONE[0] + _CONE[1] / distance) * np.linspace(-1, 1, _MARCHED[1])
    places = (source.turbine.radius + target.radius) * distance * np.exp(1j * angle)
    idle = Turbine(target.diameter, target.hub_height, NonRotatingDisc(ct=0))
    farm = Farm()
    # They overlap, which `add` would refuse.
    farm._placements = [source.replace(x=0, y=0, yaw=0)]
    farm._placements += [Placement(idle, one.real, one.imag, 0, "") for one in places.ravel()]
    return farm


def _deficits(watched: MarchedFarm, target: Placement) -> Floats:
    """Return the share of its wind that the target would lose in place of each idle rotor."""
    march = watched.plan(WEST, blockage=False)
    idle = march.records[1:]
    # A working rotor reads a narrower stream tube than an idle one.
    ct = curve_of(*kind_of(target), watched.atmosphere.density).ct(idle["free_wind"])
    idle["capture"] = capture_radius(target.turbine, ct)
    found = march.run()[0][1:]
    return 1 - found["wind"] / found["free_wind"]


def _winds(wakes: Wakes, target: Placement, within: np.ndarray) -> list[tuple[float, Atmosphere]]:
    """Return a slower and a faster wind from some directions, after what wakes cost in each."""
    climate = wakes.climate
    curve: Curve = wakes.curves[[kind_of(one) for one in wakes.farm].index(kind_of(target))]
    shear = climate.air.speed(target.turbine.hub_height) / climate.air.speed(climate.height)
    free = shear * climate.speeds
    cost = np.maximum(curve.power(free) - curve.power(0.85 * free), 0)
    stakes = climate.probability * wakes.weights[:, within].sum(axis=1)[:, None] * cost
    by_speed = stakes.sum(axis=0)
    slower = np.cumsum(by_speed) - by_speed / 2 < by_speed.sum() / 2
    halves = [(half @ by_speed, half) for half in (slower, ~slower)]
    return [
        (stake, climate.wind(half * by_speed @ climate.speeds / stake, WEST, stakes * half))
        for stake, half in halves
        if stake > 0
    ]
