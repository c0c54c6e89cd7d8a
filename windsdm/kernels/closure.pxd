# The turbulence closure, as both engines evaluate it.
#
# Bossy et al. (2016), section 2.3, with the noise shaped and the wakes' dissipation added.

from windsdm.kernels.lanes cimport splat, vfloat, vmax, vmin, vsqrt
from windsdm.kernels.layout cimport (
    AMBIENT_RELIEF, AMBIENT_SOURCE, AMBIENT_WAKE_DECAY, SHAPE_NORMAL, SHAPE_SHEAR, SHAPE_WAKE
)

ctypedef struct Constants:
    float blending
    float c_rotta
    float c_2
    float max_ambient_share
    float own_straining
    float ambient_straining
    float least_tag  # 1/m


# The turbulence that would be there without turbines.
ctypedef struct Ambient:
    vfloat tke  # m2/s2
    vfloat dissipation  # m2/s3
    vfloat inverse_length  # eps / k^1.5, in 1/m


ctypedef struct Balance:
    vfloat rate  # C_R eps / 2k, in 1/s
    vfloat trace  # of the noise's covariance, in m2/s3
    vfloat ambient_share  # of the dissipation
    vfloat wake_share  # of the noise's shape


cdef inline Balance balance(
    vfloat tke, vfloat production, vfloat tag, Ambient ambient, const float* level,
    const Constants* constants,
) noexcept nogil:
    # `level` is a row of the table of undisturbed air, and `tag` is 1 / the wake's length scale.
    cdef Balance found
    cdef vfloat zero = splat(0), excess = vmax(zero, tke - ambient.tke)
    # A wake's own energy is broken down by its own eddies, and by the ambient ones that strain it.
    cdef vfloat stirring = vsqrt(
        constants.own_straining * excess + constants.ambient_straining * ambient.tke
    )
    # Steep shear and stable air set the time in which eddies decay, and not their size. Energy
    # within sampling noise of the ambient's is not a wake's.
    cdef vfloat freed = level[AMBIENT_RELIEF] * vmax(zero, excess - 0.5 * ambient.tke)
    cdef vfloat dissipation = ambient.inverse_length * tke * vsqrt(tke - freed)
    # However old a wake is, its eddies grow only so large. Air with no trace of one is left alone.
    tag += vmin(splat(constants.least_tag), 50 * tag)
    cdef vfloat own = excess * stirring * (level[AMBIENT_WAKE_DECAY] * tag)
    dissipation += own
    found.rate = splat(constants.c_rotta / 2) * dissipation / tke
    # This trace makes dk/dt = P - eps.
    found.trace = 2 * vmax(
        zero,
        splat(constants.c_rotta - 1) * dissipation + constants.c_2 * production
        + level[AMBIENT_SOURCE],
    )
    found.ambient_share = vmin(
        ambient.dissipation / dissipation, splat(constants.max_ambient_share)
    )
    # In air that has crossed no rotor an excess is sampling noise, which the wake's shape feeds.
    found.wake_share = vmax(zero, vmin(1 - found.ambient_share, 20 * own / dissipation))
    return found


cdef inline vfloat noise(const Balance* found, const float* level, int component) noexcept nogil:
    # One component of the noise's covariance B, in m2/s3.
    return found.trace * (
        (1 - found.wake_share) * level[SHAPE_NORMAL + component]
        + found.wake_share * level[SHAPE_WAKE + component]
        + found.ambient_share * level[SHAPE_SHEAR + component]
    )
