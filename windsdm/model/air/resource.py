"""A wind climate: how often the wind blows from each direction, and how hard."""

import warnings
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from windsdm.errors import InputError, InputWarning
from windsdm.model import checks
from windsdm.model.air import mast, resource_air, resource_series
from windsdm.model.air.resource_air import RULES
from windsdm.model.checks import Description, Floats

if TYPE_CHECKING:
    import pandas as pd

# The speeds on which means are taken, and the parts of a mixture joined, in m/s.
_COMMON_SPEEDS = np.arange(201) / 4


@dataclass(frozen=True, eq=False, repr=False)
class Resource(Description):
    """A wind climate at one height. Give the Weibull parameters, or else the speed bins.

    Parameters
    ----------
    direction : array_like
        The middle of each sector, in degrees clockwise from north, rising from 0 to under 360.
        A sector reaches halfway to its neighbours.
    frequency : array_like
        How often the wind is in each sector; scaled to sum to one.
    weibull_a, weibull_k : float or array_like, optional
        The scale in m/s and the shape, for all sectors or for each.
    wind_speed : array_like, optional
        The speed that stands for each bin, in m/s, rising. With Weibull sectors, the speeds at
        which the air is tabulated.
    speed_frequency : array_like, optional
        Shaped (sectors, speeds): how often each bin occurs; scaled to sum to one in each sector.
    height : float, optional
        Above the ground, in m.
    turbulence_intensity, shear_exponent, obukhov_length, veer : float or array_like, optional
        As for `Atmosphere`, at `height`. Each is one number, one a sector, or shaped
        (sectors, speeds) or (1, speeds). An infinite Obukhov length is neutral. Of a table,
        `float` gives the mean, weighted by the energy of a usual turbine.
    density : float, optional
        Of the air, in kg/m3.
    """

    direction: Floats
    frequency: Floats
    _: KW_ONLY
    weibull_a: Floats | None = None
    weibull_k: Floats | None = None
    wind_speed: Floats | None = None
    speed_frequency: Floats | None = None
    height: float | None = None
    turbulence_intensity: Any = None
    shear_exponent: Any = None
    obukhov_length: Any = None
    veer: Any = None
    density: float | None = None

    def __post_init__(self) -> None:
        direction = _directions("the climate's direction", self.direction)
        frequency = checks.column("the climate's frequency", self.frequency, least=0)
        checks.same_length("the climate", direction=direction, frequency=frequency)
        checks.number("the sum of the climate's frequencies", frequency.sum(), above=0)
        self._store(direction=direction, frequency=_shares(frequency))
        _warn_of_a_partial_rose(direction, frequency)

        if self.wind_speed is not None:
            speed = checks.column("the climate's wind_speed", self.wind_speed, "m/s", least=0)
            if len(speed) > 1:
                checks.rising("the climate's wind_speed", speed, "m/s")
            self._store(wind_speed=speed)
        options = self.weibull_a, self.weibull_k, self.wind_speed, self.speed_frequency
        match [option is not None for option in options]:
            case [True, True, _, False]:
                a, k = (
                    [given] * len(direction) if isinstance(given, Real) else given
                    for given in options[:2]
                )
                scale = checks.column("weibull_a", a, "m/s", above=0, most=100)
                shape = checks.column("weibull_k", k, least=0.1, most=100)
                checks.same_length("the climate", direction=direction, a=scale, k=shape)
                self._store(weibull_a=scale, weibull_k=shape)
            case [False, False, True, True]:
                self._store_bins()
            case _:
                raise InputError(
                    "a Resource takes either weibull_a= and weibull_k=, "
                    "or wind_speed= and speed_frequency="
                )
        if self.height is not None:
            self._store(height=checks.number("the climate's height", self.height, "m", above=0))
        if self.density is not None:
            self._store(density=checks.number("density", self.density, "kg/m3", above=0))
        for name in RULES:
            if (given := getattr(self, name)) is not None:
                self._store_air(name, given)

    @classmethod
    def from_series(
        cls, table: "pd.DataFrame", height: float | None = None, *, sectors: int = 12
    ) -> "Resource":
        """Count a mast's records into sectors and speeds, with the mean air of each bin.

        Parameters
        ----------
        table : pandas.DataFrame
            Columns `speed` (m/s) and `direction` (degrees) and, if known, `sigma_u` (m/s) or
            `turbulence_intensity`, `obukhov_length` (m), `density` (kg/m3) and `weight`. Several
            heights give the shear and the veer: one row for each `time` and `z`, or headings
            such as `speed_80m`. NaN is a gap.
        height : float, optional
            In m: that of the records, or which of their heights the climate is to hold at.
        sectors : int
        """
        return Resource(**resource_series.count(mast.long_table(table, height), height, sectors))

    @classmethod
    def mixture(cls, parts: Iterable[tuple[float, "Resource"]]) -> "Resource":
        """Join climates that each hold for a share of the time, and each keep their own air.

        Parameters
        ----------
        parts : iterable of (float, Resource)
            Stability classes, seasons, or day and night, at one height. The shares are scaled
            to sum to one.
        """
        try:
            shares, climates = zip(*parts, strict=True)
        except (TypeError, ValueError) as error:
            raise InputError("a mixture takes pairs: [(0.4, stable), (0.6, unstable)]") from error
        weights = checks.column("the mixture's shares", shares, least=0)
        checks.number("the sum of the mixture's shares", weights.sum(), above=0)
        for climate in climates:
            checks.instance("a mixture's part", climate, Resource)
        pairs = zip(_shares(weights), climates, strict=True)
        flat = tuple((float(w * v), one) for w, whole in pairs for v, one in whole.parts if w)
        if len(heights := {one.height for _, one in flat}) > 1:
            listing = " and ".join(sorted("none" if z is None else f"{z:g} m" for z in heights))
            raise InputError(f"the mixture's parts have the heights {listing}; give all the same")
        return flat[0][1] if len(flat) == 1 else Mixture.of(flat)

    @property
    def parts(self) -> tuple[tuple[float, "Resource"], ...]:
        """The shares and climates of a mixture; otherwise this one alone."""
        return ((1.0, self),)

    def air_at(self, name: str, wind_speed: Floats) -> Floats | None:
        """Return one of the air's quantities shaped (sectors, speeds), or None if it is unknown."""
        values = getattr(self, checks.choice("name", name, RULES))
        if values is None or np.ndim(values) < 2:
            shape = len(self.direction), len(wind_speed)
            return None if values is None else np.full(shape, np.reshape(values, (-1, 1)))
        own, rows = np.asarray(self.wind_speed), resource_air.linear(name, values)
        return resource_air.linear(name, np.array([np.interp(wind_speed, own, r) for r in rows]))

    def air_in_words(self) -> dict[str, str]:
        """Return what is known of the air, such as {"shear_exponent": "0.14 by sector"}."""
        words = {}
        for name in [*RULES, "density"]:
            if (values := getattr(self, name)) is not None:
                by = ("", ", by sector", ", by sector and speed")[np.ndim(values)]
                unit = " degrees/m" if name == "veer" else ""
                words[name] = f"{values:.3g}{unit}" + (by and f" in the mean{by}")
        return words

    def _store_air(self, name: str, given: Any) -> None:
        values = resource_air.checked_air(name, given, len(self.direction), self.wind_speed)
        self._store(**{name: values})
        if np.ndim(values):
            binned = self.speed_frequency is not None
            speed = np.asarray(self.wind_speed) if binned else _COMMON_SPEEDS
            weights = self.probability(wind_speed=speed) * resource_air.energy_weight(speed)
            mean = resource_air.weighted_mean(name, np.asarray(self.air_at(name, speed)), weights)
            self._store(**{name: resource_air.air_table(values, mean)})

    def _store_bins(self) -> None:
        shape = len(self.direction), np.size(self.wind_speed)  # type: ignore[arg-type]
        try:
            table = np.array(self.speed_frequency, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"speed_frequency must be a table of numbers: {error}") from error
        if table.shape != shape:
            raise InputError(
                f"speed_frequency has shape {table.shape}; it must be {shape}, sectors by speeds"
            )
        checks.column("speed_frequency", table.ravel(), least=0)
        empty = (table.sum(axis=1) == 0) & (self.frequency > 0)
        if empty.any():
            raise InputError(
                f"the sector at {self.direction[empty][0]:g} degrees has a frequency but no "
                "speeds; fill its row of speed_frequency"
            )
        self._store(speed_frequency=_shares(table))

    @property
    def mean_speed(self) -> float:
        """The mean wind speed over all sectors, in m/s."""
        if self.weibull_a is not None and self.weibull_k is not None:
            from scipy.special import gamma

            return float(self.frequency @ (self.weibull_a * gamma(1 + 1 / self.weibull_k)))
        return float(self.frequency @ np.asarray(self.speed_frequency) @ self.wind_speed)

    def probability(
        self, direction: ArrayLike | None = None, wind_speed: ArrayLike | None = None
    ) -> Floats:
        """Return the share of the time in each bin, shaped (directions, speeds); it sums to one.

        Each bin reaches halfway to its neighbours. The first and last speeds also take all the
        lower and higher ones, so let them lie outside the range in which turbines run.

        Parameters
        ----------
        direction : array_like, optional
            Rising, in degrees from 0 to under 360. By default the climate's own sectors.
        wind_speed : array_like, optional
            Rising, in m/s. By default the climate's own bins; Weibull sectors have none.
            A bin of the climate is shared between the two speeds around it, keeping the mean.
        """
        if wind_speed is None and self.speed_frequency is None:
            raise InputError("a climate of Weibull sectors has no speed bins; give wind_speed=")
        given = self.wind_speed if wind_speed is None else wind_speed
        speed = checks.column("wind_speed", given, "m/s", least=0)
        if len(speed) > 1:
            checks.rising("wind_speed", speed, "m/s")
        if self.weibull_a is not None and self.weibull_k is not None:
            edges = np.concatenate([[0.0], (speed[1:] + speed[:-1]) / 2, [np.inf]])
            exceeded = np.exp(-((edges / self.weibull_a[:, None]) ** self.weibull_k[:, None]))
            by_speed = -np.diff(exceeded, axis=1)
        else:
            own = np.asarray(self.wind_speed)
            weights = np.array([np.interp(own, speed, row) for row in np.eye(len(speed))])
            by_speed = self.speed_frequency @ weights.T
        joint = self.frequency[:, None] * by_speed
        if direction is None:
            return joint
        return overlap(_directions("direction", direction), self.direction) @ joint

    def __repr__(self) -> str:
        return f"Resource({len(self.direction)} sectors, mean speed {self.mean_speed:.2f} m/s)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mixture(Resource):
    """What `Resource.mixture` returns. Its own sectors and bins are the sum of its parts'."""

    members: tuple[tuple[float, Resource], ...]

    @classmethod
    def of(cls, members: tuple[tuple[float, Resource], ...]) -> Self:
        """Join checked parts."""
        direction = np.unique(np.concatenate([one.direction for _, one in members]))
        own: Any = [one.wind_speed for _, one in members if one.speed_frequency is not None]
        speed = np.unique(np.concatenate(own)) if len(own) == len(members) else _COMMON_SPEEDS
        table = sum(share * one.probability(direction, speed) for share, one in members)
        bins: Any = {"wind_speed": speed, "speed_frequency": table, "height": members[0][1].height}
        return cls(direction, np.sum(table, axis=1), **bins, members=members)

    @property
    def parts(self) -> tuple[tuple[float, Resource], ...]:
        """The shares and climates."""
        return self.members

    @property
    def mean_speed(self) -> float:
        """The mean wind speed over all parts, in m/s."""
        return sum(share * one.mean_speed for share, one in self.members)

    def replace(self, **changes: Any) -> Self:
        """Return the mixture with the same changes made to every part."""
        return self.of(tuple((share, one.replace(**changes)) for share, one in self.members))

    def __repr__(self) -> str:
        return f"Resource({len(self.members)} parts, mean speed {self.mean_speed:.2f} m/s)"


def _directions(name: str, values: Any) -> Floats:
    direction = checks.column(name, values, "degrees", least=0)
    if direction.max() >= 360:
        raise InputError(f"{name} reaches {direction.max():g} degrees; it must stay under 360")
    if len(direction) > 1:
        checks.rising(name, direction, "degrees")
    return direction


def _shares(weights: Floats) -> Floats:
    """Scale each row to sum to one; one that already does is kept to the last bit."""
    total = weights.sum(axis=-1, keepdims=True)
    shares = weights / np.where((total == 0) | (np.abs(total - 1) < 1e-12), 1.0, total)
    shares.flags.writeable = False
    return shares


def overlap(new: Floats, old: Floats) -> Floats:
    """Return the share of each old sector (columns) that falls in each new one (rows)."""
    if np.array_equal(new, old):
        return np.eye(len(new))
    if len(old) == 1:
        # A lone direction is a steady wind, not a sector as wide as the compass.
        nearest = np.abs((new - old[0] + 180) % 360 - 180).argmin()
        return np.eye(len(new))[:, [nearest]]
    new_edges, old_edges = sector_edges(new), sector_edges(old)
    shared = np.zeros((len(new), len(old)))
    for turn in (-360.0, 0.0, 360.0):
        low = np.maximum(new_edges[:-1, None] + turn, old_edges[:-1])
        shared += np.maximum(np.minimum(new_edges[1:, None] + turn, old_edges[1:]) - low, 0)
    return shared / np.diff(old_edges)


def _warn_of_a_partial_rose(direction: Floats, frequency: Floats) -> None:
    gaps = np.diff(direction, append=direction[0] + 360)
    before = int(gaps.argmax())
    ends = [before, (before + 1) % len(gaps)]
    if gaps[before] > max(90, 3 * gaps.min()) and frequency[ends].any():
        warnings.warn(
            "the climate has no sector between {:g} and {:g} degrees, ".format(*direction[ends])
            + f"so the wind of those two is spread over that gap of {gaps[before]:g} degrees; "
            "if no wind comes from there, list its sectors with a frequency of 0",
            InputWarning,
            stacklevel=4,
        )


def sector_edges(direction: Floats) -> Floats:
    """Return where sectors with these middles begin and end, in degrees."""
    ring = np.concatenate([[direction[-1] - 360], direction, [direction[0] + 360]])
    return (ring[1:] + ring[:-1]) / 2
