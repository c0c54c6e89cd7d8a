"""The search for the yaws that give a farm the most power, by marches alone.

Turbines take turns from upwind to downwind. Those whose wakes reach no rotor in common are tried
in the same march, so a large farm needs about as many marches as its longest row.
"""

from collections.abc import Callable, Sequence

import numpy as np

from windsdm.model.checks import Floats
from windsdm.model.frames import to_wind_frame
from windsdm.model.site.farm import Farm

# From sets of yaws in degrees to each turbine's power in W, both shaped (sets, turbines).
Powers = Callable[[Floats], Floats]

# A generous Gaussian wake, whose deviation in diameters is the first plus the second times the
# distance. It only tells who may affect whom; every power comes from the march.
_WIDTH, _GROWTH = 0.6, 0.04
# The degrees by which hills may turn a wake from the wind's direction.
_TURN = 5.0
# A turbine whose wake has less weight than this on all the others together is left alone.
_FAINT = 0.01
# Two turbines are tried together if they have less than this share of their effect in common.
_SHARED = 0.2
# As shares of the largest yaw: the angles that are tried first, and then the steps to either side.
_LEVELS, _STEPS = (-1, -0.5, 0, 0.5, 1), (1 / 4, 1 / 10, 1 / 25, 1 / 60)
SWEEPS = 1 + len(_STEPS)
# A yaw is settled when a step changes the power by less than this share of a turbine's.
_FLAT = 0.004
# A smaller gain than this share of a turbine's power may be the march's rounding.
_ROUNDING = 1e-5


def influence(farm: Farm, direction: float, spread: float, hilly: bool = False) -> Floats:
    """Return about how much each row's power depends on each column's yaw."""
    diameters = np.array([placed.turbine.diameter for placed in farm])
    hubs = to_wind_frame(farm.hubs, direction)
    along, across, up = ((at[:, None] - at) / diameters for at in hubs.T)
    own = _WIDTH * np.maximum(diameters[:, None] / diameters, 1) + _GROWTH * np.maximum(along, 0)
    width = np.hypot(own, np.radians(np.hypot(spread, _TURN * hilly)) * along)
    wake = (along > 0) * np.exp(-((across / width) ** 2 + (up / own) ** 2) / 2)
    running = np.array([not placed.parked for placed in farm])
    reach = wake * _WIDTH**2 / (own * width) * np.outer(running, running)
    return reach * (reach.sum(axis=0) > _FAINT)


class YawSearch:
    """Finds `yaw` in degrees, and `power` by turbine, from those of a farm that faces the wind."""

    def __init__(
        self, powers: Powers, reach: Floats, limit: float, yaw: Floats, power: Floats
    ) -> None:
        self._powers, self._limit = powers, limit
        self.yaw, self.power = yaw, power
        self._scale = power.max()
        # A turbine's yaw changes the wind of those in its wake, and so their wakes too.
        self._effect = np.maximum(reach, np.minimum(reach @ reach, 1) / 2) + np.eye(len(reach))
        self._weight = reach.sum(axis=0)
        self._order = np.argsort((reach > _FAINT).sum(axis=1), kind="stable")

    def run(self, turned: Callable[[], None] = lambda: None, hint: Floats | None = None) -> None:
        """Search, and call `turned` after each of `SWEEPS` passes through the farm.

        A `hint` holds the yaws for a similar wind. If they gain, they are only refined.
        """
        active = [n for n in self._order if self._weight[n] > 0 and self._limit > 0]
        facing = self.yaw
        if hint is not None:
            trials = np.array([hint, np.round((facing + hint) / 2, 1)])
            self._keep_best(trials, self._powers(trials))
        if self.yaw is facing:
            if len(active) > 1:
                # A row can gain by turning as one where no turbine gains by turning alone.
                trials = np.tile(facing, (2, 1))
                trials[:, active] = [[0.7 * self._limit], [-0.7 * self._limit]]
                self._keep_best(trials, self._powers(trials))
            for group in self._groups(active):
                self._try(group, np.outer(_LEVELS, np.full(len(group), self._limit)))
        turned()
        for step in _STEPS:
            active = [n for group in self._groups(active) for n in self._refine(group, step)]
            active.sort(key=list(self._order).index)
            turned()

    def _groups(self, active: Sequence[int]) -> list[list[int]]:
        """Return sets of turbines that can be tried together, from upwind to downwind."""
        groups: list[list[int]] = []
        for one in active:
            for group in groups:
                common = np.minimum(self._effect[:, group], self._effect[:, [one]]).sum(axis=0)
                if (common < _SHARED * np.minimum(self._weight[group], self._weight[one])).all():
                    group.append(one)
                    break
            else:
                groups.append([one])
        return groups

    def _refine(self, group: list[int], step: float) -> list[int]:
        """Try a step to either side, and return the turbines that are not settled."""
        before = self.yaw[group]
        gains = self._try(group, before + step * self._limit * np.array([[-1], [1]]), between=True)
        stayed = (self.yaw[group] == before) & np.isin(np.abs(before), (0, self._limit))
        telling = np.abs(gains).max(axis=0) > _FLAT * self._scale
        # The first step is too long to settle anything but a turbine that has no wish to turn.
        unsettled = (telling | (step == _STEPS[0])) & ~(stayed & (step < _STEPS[0]))
        # At the limit no parabola can be drawn, and a top may lie just inside it.
        unsettled |= (np.abs(self.yaw[group]) == self._limit) & (step > _STEPS[2])
        return [n for n, keep in zip(group, unsettled, strict=True) if keep]

    def _try(self, group: list[int], angles: Floats, between: bool = False) -> Floats:
        """Move each of a group to the best of its column of angles, and return their gains.

        `between` two angles that lie to either side of a yaw, the top of a parabola is taken.
        """
        before, columns = self.yaw[group], np.arange(len(group))
        trials = np.tile(self.yaw, (len(angles), 1))
        trials[:, group] = angles = np.clip(angles, -self._limit, self._limit)
        powers = np.tile(self.power, (len(angles), 1))
        new = (angles != before).any(axis=1)
        powers[new] = self._powers(trials[new])
        owner = self._effect[:, group].argmax(axis=1)
        gains = (powers - self.power) @ (owner[:, None] == columns)
        gains[angles == before] = 0
        best = angles[gains.argmax(axis=0), columns]
        chosen = self.yaw.copy()
        chosen[group] = np.where(gains.max(axis=0) > _ROUNDING * self._scale, best, before)
        if between:
            (left, right), (low, high) = angles - before, gains
            bend = low * right - high * left
            capped = (bend < 0) & (left * right < 0)
            top = (low * right**2 - high * left**2) / np.where(capped, 2 * bend, 1)
            top = np.round(before + np.clip(top, left, right), 1).clip(-self._limit, self._limit)
            chosen[group] = np.where(capped, top, chosen[group])
        if not (np.vstack([trials, self.yaw]) == chosen).all(axis=1).any():
            trials = np.vstack([trials, chosen])
            powers = np.vstack([powers, self._powers(chosen[None])])
        self._keep_best(trials, powers)
        return gains

    def _keep_best(self, trials: Floats, powers: Floats) -> None:
        best = powers.sum(axis=1).argmax()
        if powers[best].sum() > self.power.sum() + _ROUNDING * self._scale:
            self.yaw, self.power = trials[best], powers[best]
