"""The closure's constants and its table by level; kernels/closure.pyx evaluates it.

The paper's closure and the default one are the same formula with different tables. The wakes'
constants were chosen on the cases that docs/validation.md names.
"""

import numpy as np

from windsdm.flow.ambient import Levels
from windsdm.flow.tensors import Singles, packed
from windsdm.kernels import layout
from windsdm.model.air.similarity import VON_KARMAN
from windsdm.model.checks import Floats
from windsdm.model.method import Closure

# The noise's shares along the wind and upwards where a wake makes the turbulence. Shear puts energy
# into u', and most comes back to v' and w'; to w' a little less, as the ground is near.
WAKE_ALONG, WAKE_UP = 0.155, 0.38
# A wake's excess energy dissipates at the rate sqrt(these times the excess and k_ambient) / length.
OWN_STRAINING, AMBIENT_STRAINING = 7.0, 26.0
# The particles' eddies start at this share of that length, as tip vortices, and grow by one such
# length in this many turnovers D / sqrt(k). The march's cells resolve less; see its GROWTH.
FIRST_LENGTH, AGEING_TURNOVERS = 0.25, 0.5
# The length grows no further than this, in m: a mixing length of about 30 m, as Blackadar's is.
LONGEST_WAKE_LENGTH = 2200.0
# A wake's own dissipation goes as these powers of the dimensionless shear. Stable air shortens its
# eddies; convective ones are larger than a rotor, and move the wake without straining it.
STABLE_DECAY = 0.236
CONVECTIVE_DECAY = 2.0
# Shear is steep where the air dissipates this many times as much as a neutral surface layer's.
_STEEP = 1.3
# With a larger share of the ambient shear stress, the noise's covariance would not be positive.
MAX_AMBIENT_SHARE = 1.15
# Pressure evens out the speeds of a wake's air and its neighbours', at this times sqrt(k) / length.
# It changes no stress. Without it, the distribution at a wake's edge has two humps.
WAKE_BLENDING = 14.0
# How far the ambient noise's covariance is kept from singular, as a factor on the dissipation.
_DEFINITE_MARGIN = 1.005
_VERTICAL_SHEAR = np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]])


def closure_constants(closure: Closure) -> dict[str, float]:
    """Return the constants as the kernel takes them."""
    return {
        "blending": WAKE_BLENDING,
        "c_rotta": closure.c_rotta,
        "c_2": closure.c_2,
        "max_ambient_share": MAX_AMBIENT_SHARE,
        "own_straining": OWN_STRAINING,
        "ambient_straining": AMBIENT_STRAINING,
        "least_tag": 1 / LONGEST_WAKE_LENGTH,
    }


def wake_tag(closure: Closure, diameter: float) -> float:
    """Return 1 / length for the eddies of a rotor's wake, in 1/m."""
    return 0.0 if closure.wake_length is None else 1 / (closure.wake_length * diameter)


def ageing(closure: Closure) -> float:
    """Return the speed at which the length of the particles' wake eddies grows, over sqrt(k)."""
    return (closure.wake_length or 0.0) / AGEING_TURNOVERS


def ambient_table(levels: Levels, closure: Closure) -> Singles:
    """Return the table of undisturbed air that the kernels read, one row a level."""
    tke = levels.tke
    # Buoyancy acts on w' alone, and the pressure shares out as much of its work as of the shear's.
    damping = -(1 - closure.c_2) * levels.buoyancy / levels.stress[:, 2, 2]
    dissipation, source, shape = _equilibrium(levels, closure, damping)
    force, shear = levels.force, levels.shear
    relief = np.maximum(1 - (_STEEP * levels.neutral_production / dissipation) ** 2, 0)
    if closure.c_eps is not None:
        # A mixing-length model finds its own balance, so nothing holds it to the atmosphere's.
        length = VON_KARMAN * np.minimum(levels.heights, closure.mixing_height or np.inf)
        dissipation, source, force = closure.c_eps * tke**1.5 / length, 0 * source, 0 * force
        relief = 0 * relief

    if closure.noise == "shaped":
        wake = _wake_shape(levels.mean)
    else:
        shape = wake = np.broadcast_to(np.eye(3) / 3, shape.shape)

    table = np.zeros((len(tke), layout.AMBIENT_COLUMNS), np.float32)
    for first, values in (
        (layout.AMBIENT_MEAN, levels.mean),
        (layout.AMBIENT_SLOPE, levels.slope),
        (layout.AMBIENT_FORCE, force),
        (layout.AMBIENT_TKE, tke),
        (layout.AMBIENT_DISSIPATION, dissipation),
        (layout.AMBIENT_SOURCE, source),
        (layout.AMBIENT_DAMPING, damping),
        (layout.AMBIENT_CORIOLIS, np.full(len(tke), levels.coriolis)),
        (layout.AMBIENT_RELIEF, relief),
        (layout.AMBIENT_WAKE_DECAY, shear ** np.where(shear > 1, STABLE_DECAY, CONVECTIVE_DECAY)),
        (layout.INVERSE_LENGTH, dissipation / tke**1.5),
        (layout.SHAPE_NORMAL, packed(shape * (1 - _VERTICAL_SHEAR))),
        (layout.SHAPE_SHEAR, packed(shape * _VERTICAL_SHEAR)),
        (layout.SHAPE_WAKE, packed(wake)),
    ):
        columns = values.reshape(len(table), -1)
        table[:, first : first + columns.shape[1]] = columns
    return table


def _equilibrium(levels: Levels, closure: Closure, damping: Floats) -> tuple[Floats, ...]:
    """Return the dissipation, the extra production and the noise's shape that hold the stresses.

    They are steady when B = C_R (eps / k) R - (1 - C_2) (P_ij + G_ij), with G buoyancy's
    production. In a surface layer the dissipation is P + G; other profiles may need more to keep
    B positive.
    """
    tke = levels.tke
    gradient = np.zeros_like(levels.stress)
    gradient[:, :2, 2] = levels.slope
    half = -gradient @ levels.stress
    production_tensor = half + half.transpose(0, 2, 1)
    production = np.trace(half, axis1=1, axis2=2)
    damped = damping[:, None, None] * np.diag([0, 0, 1]) @ levels.stress
    rapid = (1 - closure.c_2) * production_tensor - damped - damped.transpose(0, 2, 1)

    # B must stay positive even with its shear part at the largest share that the kernel allows.
    stretch = 1 + (MAX_AMBIENT_SHARE - 1) * _VERTICAL_SHEAR
    ratio = np.linalg.solve(levels.stress * stretch, rapid * stretch)
    singular_at = np.linalg.eigvals(ratio).real.max(axis=1)
    dissipation = np.maximum.reduce(
        [
            production + levels.buoyancy,
            levels.dissipation,
            _DEFINITE_MARGIN * singular_at * tke / closure.c_rotta,
        ]
    )
    noise = (closure.c_rotta * dissipation / tke)[:, None, None] * levels.stress - rapid
    shape = noise / np.trace(noise, axis1=1, axis2=2)[:, None, None]
    return dissipation, dissipation - production + damped[:, 2, 2], shape


def _wake_shape(mean: Floats) -> Floats:
    heading = np.arctan2(mean[:, 1], mean[:, 0])
    along = np.stack([np.cos(heading), np.sin(heading), 0 * heading], axis=1)
    across = 1 - WAKE_ALONG - WAKE_UP
    turned = (WAKE_ALONG - across) * along[:, :, None] * along[:, None, :]
    return np.diag([across, across, WAKE_UP]) + turned
