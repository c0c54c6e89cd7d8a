"""From the speed at a disc back to the free wind that would give it.

A data sheet is written for the wind far upstream, which a turbine inside a farm does not have.
So each turbine reports the undisturbed hub speed at which, alone, it would feel what it feels.
"""

import math

import numpy as np

from windsdm.flow.loads import ring_shares
from windsdm.kernels.induction import free_wind, induction
from windsdm.model.air import similarity
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.checks import Floats
from windsdm.model.turbines.turbine import Turbine

# The induction of a tent-shaped disc is a = A c + B c^3 at the local thrust coefficient c. A and B
# are linear in (1, ambient intensity, cell width / D, tent depth / D), and fitted to lone turbines
# by benchmarks/fit_induction.py. Refit them when the loading, the tent or the closure changes.
FIT = np.array([[0.2841, -0.1093, 0.0047, -0.0092], [0.0895, -0.1171, -0.0662, 0.0048]])
# The fit's terms are held near the ranges that it covered.
_FIT_RANGE = np.array([[1, 0.0, 1 / 16, 0.375], [1, 0.2, 1 / 4, 1.5]])


def fit_terms(turbine: Turbine, atmosphere: Atmosphere, width: float, depth: float) -> Floats:
    """Return what the fit's coefficients depend on, for cells and a tent of these sizes in m."""
    height = turbine.hub_height
    intensity = math.sqrt(atmosphere.stresses(height)[0, 0]) / atmosphere.speed(height)
    terms = [1, intensity, width / turbine.diameter, depth / turbine.diameter]
    return np.clip(terms, *_FIT_RANGE)


class Induction:
    """The relation between free wind, thrust and disc speed for one turbine.

    `terms` are those of `fit_terms`, or None for momentum theory, which the paper's disc uses.
    """

    def __init__(
        self, turbine: Turbine, atmosphere: Atmosphere, loading: Floats, terms: Floats | None
    ) -> None:
        share = ring_shares()
        # Similarity's dimensionless shear at the hub, which tells how stable the air is.
        self.phi = similarity.shear_at(turbine.hub_height, atmosphere.obukhov_length)
        self._fit = None if terms is None else tuple((FIT @ terms).tolist())
        self._pressure_area = atmosphere.density * turbine.area / 2
        # The disc's speed is weighted by the load, so it is read where the load is high.
        self.concentration = float(np.average(loading**2, weights=share))
        angle = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        heights = turbine.hub_height + turbine.radius * np.outer(share, np.sin(angle))
        rings = atmosphere.velocity(heights).mean(axis=1) @ atmosphere.velocity(turbine.hub_height)
        hub_speed = atmosphere.speed(turbine.hub_height)
        self.shear = float(np.average(rings, weights=loading * share) / hub_speed**2)

    def resolved_share(self, wind: float, thrust: float) -> float:
        """Return the induction on this grid over that of a thin disc with the same thrust in N."""
        ct = thrust / (self._pressure_area * wind**2) if wind > 0 else 0.0
        local = min(max(self.concentration * ct, 0.01), 2.0)
        return induction(local, self._fit) / induction(local, None)

    def disc_speed(self, wind: float, thrust: float) -> float:
        """Return the speed at the disc, in m/s, that this thrust in N leaves of a free wind."""
        ct = thrust / (self._pressure_area * wind**2) if thrust else 0.0
        return wind * self.shear * (1 - induction(self.concentration * ct, self._fit))

    def free_wind(self, disc_speed: float, thrust: float) -> float:
        """Return the free wind in m/s at which this thrust, in N, leaves this speed at the disc."""
        load = self.concentration * thrust / self._pressure_area
        return free_wind(disc_speed / self.shear, load, self._fit)
