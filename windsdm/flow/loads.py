"""How a disc without blades loads the air."""

import math
from typing import Any

import numpy as np

from windsdm.model.checks import Floats
from windsdm.model.turbines.turbine import Turbine

# Steps from the axis to the tip in a table of loading.
LOADING_STEPS = 256
# A real blade carries little load inside this share of the radius.
_HUB_SHARE = 0.27
_UNPITCHED_CT = 0.75
# The share of the work done on the air that a disc without blades turns into turbulence, in place
# of their tip vortices. Without it, wakes in calm air last too long.
STIRRING = 0.005
# That share is for this many cells a diameter. Wider cells miss more of the shear at the disc's
# edge, and of the turbulence that it makes, so the share grows in step with them.
_STIRRING_CELLS = 8
# It falls as this power of stable air's dimensionless shear, and free convection adds this share.
STABLE_STIRRING = 1.67
CONVECTIVE_STIRRING = 0.12
# How much of the fall in a yawed rotor's induction that momentum theory gives is seen in LES.
YAW_RELIEF = 0.607
# Behind a disc with a higher thrust coefficient, the air flows back.
REVERSING_CT = 1.2


def ring_shares() -> Floats:
    """Return the radii of a table of loading, as shares of the tip's."""
    return (np.arange(LOADING_STEPS) + 0.5) / LOADING_STEPS


def hub_share_at(ct: float) -> float:
    """Return the share of the radius that carries little load. Pitch moves the load inboard."""
    return _HUB_SHARE * min(max(ct / _UNPITCHED_CT, 2 / 3), 1) ** 2


def loading_table(turbine: Turbine, *, uniform: bool, hub_share: float = _HUB_SHARE) -> Floats:
    """Return the load per area from the axis to the tip, with a mean of one over the disc."""
    share = ring_shares()
    load = np.ones_like(share) if uniform else 1 - np.exp(-((share / hub_share) ** 3))
    if turbine.nacelle is not None:
        load[:-1] *= share[:-1] * turbine.radius >= turbine.nacelle.radius
    return load / np.average(load, weights=share)


def stirring_share(diameter: Any, width: float, shear: float) -> Any:
    """Return the share of a disc's work that stirs the air, on cells of this width in m.

    `shear` is similarity's at the hub. Stable air lets tip vortices last, and convection breaks
    up the whole edge of the near wake.
    """
    neutral = STIRRING * _STIRRING_CELLS * width / diameter
    return neutral / max(shear, 1) ** STABLE_STIRRING + CONVECTIVE_STIRRING * max(1 - shear, 0)


def induction_of(ct: Floats) -> Floats:
    """Return the share by which a disc slows its wind, as far as momentum theory holds."""
    return (1 - np.sqrt(1 - np.minimum(ct, 8 / 9))) / 2


def facing_share(ct: Floats, yaw: Floats | float) -> Floats:
    """Return the share of the wind at which a rotor, yawed by so many radians, reads its curves.

    It keeps its thrust coefficient on the speed through the disc. So it pushes less than it would
    facing the wind, and the air is slowed less (Heck, Johlas and Howland, J. Fluid Mech. 959).
    """
    return np.cos(yaw) / (1 - YAW_RELIEF * induction_of(ct) * np.sin(yaw) ** 2)


def derated_ct(ct: float, power_share: float) -> float:
    """Return the thrust coefficient of a rotor pitched to make a share of its power.

    By momentum theory, C_T = 4 a (1 - a) and the power goes as a (1 - a)^2.
    """
    induction = min((1 - math.sqrt(max(1 - ct, 0.0))) / 2, 1 / 3)
    wanted = power_share * induction * (1 - induction) ** 2
    # The cubic's root below a = 1/3.
    derated = 4 / 3 * math.sin(math.asin(math.sqrt(27 / 4 * wanted)) / 3) ** 2
    return ct * derated * (1 - derated) / (induction * (1 - induction)) if ct else 0.0
