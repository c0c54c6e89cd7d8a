"""The distribution of the wind at a point, as a set of samples."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from windsdm.errors import InputError, InputWarning
from windsdm.model import checks
from windsdm.model.checks import Floats
from windsdm.results.sampling import in_words

COMPONENTS = ("u", "v", "w", "speed", "direction")
# A quantile with fewer samples than this beyond it is set by chance.
_FEWEST_IN_TAIL = 3


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """How one component of the wind is distributed at a point. `Result.pdf` makes one.

    Values are in m/s, or in degrees for the direction. Directions run on through north (358,
    361) about a mean between 0 and 360, so that their order and moments make sense.

    Attributes
    ----------
    samples : ndarray, shape (n,)
    component : str
    point : (float, float, float)
        In the map frame, in m.
    source : {"probe", "particles"}
        Whether the samples were pooled over the whole average, or are the last particles.
    reach : (float, float, float)
        How far from the point they were gathered: downwind, across and up, in m.
    """

    samples: Floats
    component: str
    point: tuple[float, ...]
    source: str
    reach: tuple[float, ...]

    def __post_init__(self) -> None:
        self.samples.flags.writeable = False

    @property
    def unit(self) -> str:
        """The unit of the samples: "m/s" or "degrees"."""
        return "degrees" if self.component == "direction" else "m/s"

    @property
    def mean(self) -> float:
        """The mean."""
        return float(self.samples.mean())

    @property
    def std(self) -> float:
        """The standard deviation."""
        return float(self.samples.std(ddof=1))

    @property
    def skewness(self) -> float:
        """The third standardised moment: 0 for a Gaussian, negative with a tail of low values."""
        from scipy import stats

        return float(stats.skew(self.samples))

    @property
    def kurtosis(self) -> float:
        """The fourth standardised moment: 3 for a Gaussian, more with heavy tails."""
        from scipy import stats

        return float(stats.kurtosis(self.samples, fisher=False))

    def quantile(self, q: ArrayLike) -> Any:
        """Return the value that is not exceeded for a share `q` of the time, from 0 to 1."""
        shares = _numbers("q", q, least=0, most=1, hint="it is a fraction: write 0.99 for 99%")
        tails = np.minimum(shares, 1 - shares)
        if np.any((tails > 0) & (tails * len(self) < _FEWEST_IN_TAIL)):
            warnings.warn(
                f"{len(self):,} samples are too few for the quantile {shares} at "
                f"{in_words(self.point)}; put a probe there, or average for longer",
                InputWarning,
                stacklevel=2,
            )
        return np.quantile(self.samples, shares)

    def exceedance(self, value: ArrayLike) -> Any:
        """Return the share of the time above `value`; for a direction, clockwise of it."""
        limits = _numbers("value", value)
        if self.component == "direction":
            limits = nearest_turn(limits, self.mean)
        return 1 - np.searchsorted(np.sort(self.samples), limits, side="right") / len(self)

    def histogram(self, bins: Any = "auto") -> tuple[Floats, Floats]:
        """Return `(density, edges)`, with `bins` as in `numpy.histogram`.

        The density is over all the samples, so it integrates to the share that the bins cover.
        """
        try:
            counts, edges = np.histogram(self.samples, bins)
        except (TypeError, ValueError) as error:
            raise InputError(f"bins is {bins!r}; give a count or rising edges ({error})") from error
        return counts / (len(self) * np.diff(edges)), edges

    def __len__(self) -> int:
        return len(self.samples)

    def __repr__(self) -> str:
        return (
            f"Distribution({self.component} at {in_words(self.point)}: mean {self.mean:.4g}, "
            f"std {self.std:.3g} {self.unit}, {_origin(self)})"
        )


class JointDistribution:
    """Several components of the same samples. Index it by name for one `Distribution`.

    Attributes
    ----------
    components : tuple of str
    point, source, reach
        As in `Distribution`.
    """

    def __init__(self, *marginals: Distribution) -> None:
        self._marginals = {marginal.component: marginal for marginal in marginals}
        self.components = tuple(self._marginals)
        first = marginals[0]
        self.point, self.source, self.reach = first.point, first.source, first.reach

    @property
    def samples(self) -> Floats:
        """One row a sample, and one column a component."""
        return np.column_stack([marginal.samples for marginal in self._marginals.values()])

    @property
    def mean(self) -> Floats:
        """Each component's mean."""
        return np.asarray(self.samples.mean(axis=0))

    @property
    def std(self) -> Floats:
        """Each component's standard deviation."""
        return np.asarray(self.samples.std(axis=0, ddof=1))

    @property
    def covariance(self) -> Floats:
        """The covariance matrix; for u, v and w, the Reynolds stresses."""
        return np.atleast_2d(np.cov(self.samples.T))

    @property
    def correlation(self) -> Floats:
        """The matrix of correlation coefficients."""
        return self.covariance / np.outer(self.std, self.std)

    def histogram(self, bins: Any = 30) -> tuple[Floats, tuple[Floats, ...]]:
        """Return `(density, edges)`, with `bins` and `edges` as in `numpy.histogramdd`."""
        try:
            counts, edges = np.histogramdd(self.samples, bins)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"bins is {bins!r}; give a count, or a count or edges for each component ({error})"
            ) from error
        widths = np.meshgrid(*map(np.diff, edges), indexing="ij")
        return counts / (len(self) * np.prod(widths, axis=0)), tuple(edges)

    def __getitem__(self, component: str) -> Distribution:
        return self._marginals[checks.choice("component", component, self.components)]

    def __len__(self) -> int:
        return len(self[self.components[0]])

    def __repr__(self) -> str:
        names = ", ".join(self.components)
        return f"JointDistribution({names} at {in_words(self.point)}: {_origin(self)})"


def nearest_turn(directions: Floats, centre: float) -> Floats:
    """Add whole turns to directions, in degrees, to bring them within 180 of `centre`."""
    return (directions - centre + 180) % 360 - 180 + centre


def _numbers(name: str, values: Any, **bounds: Any) -> Any:
    if np.ndim(values) == 0:
        return checks.number(name, values, **bounds)
    return checks.column(name, values, **bounds)


def _origin(distribution: Distribution | JointDistribution) -> str:
    reach = " x ".join(f"{distance:.3g}" for distance in distribution.reach)
    kind = "samples from a probe" if distribution.source == "probe" else "of the last particles"
    return f"{len(distribution):,} {kind}, within {reach} m"
