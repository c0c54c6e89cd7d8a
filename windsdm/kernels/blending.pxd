# A wake's particles also relax to the Gaussian that has their own stresses R.

from windsdm.kernels.closure cimport Constants
from windsdm.kernels.lanes cimport mean_decay, splat, vfloat, vsqrt
from windsdm.kernels.layout cimport (
    AMBIENT_DAMPING, COEFFICIENTS, NOISE, RATE, Grid, Run, pair, write
)


cdef inline void write_blended(
    const Grid* grid, Run run, float* coefficients, vfloat rate, vfloat tke, vfloat tag,
    const vfloat* noise, const vfloat* stress, const vfloat* gradient, const float* level,
    const Constants* constants,
) noexcept nogil:
    # Add `blend` to the rate, and twice it times R to the noise, so the stresses' equations lack
    # it. A step of the push would still forget part of what the closure does to R in that step,
    # and more in a longer step, so the noise puts that back.
    cdef vfloat blend = constants.blending * vsqrt(tke) * tag
    cdef vfloat plain = rate * splat(grid.dt), both = (rate + blend) * splat(grid.dt)
    cdef vfloat plain_mean = mean_decay(plain), both_mean = mean_decay(both)
    cdef vfloat restored = 1 / (both_mean * (1 - 0.5 * both * both_mean))
    cdef vfloat slow_lost = plain_mean * (1 - 0.5 * plain * plain_mean) * restored - 1
    cdef vfloat rapid_lost = constants.c_2 * restored * (
        plain_mean * (1 - plain * plain_mean) - both_mean * (1 - both * both_mean)
    )
    cdef vfloat slow, rapid
    cdef int a, b, c, n
    write(grid, run, coefficients, COEFFICIENTS, RATE, rate + blend)
    for a in range(3):
        for b in range(a + 1):
            n, rapid = pair(a, b), splat(0)
            slow = noise[n] - stress[n] * (
                2 * rate + splat(level[AMBIENT_DAMPING] * ((a == 2) + (b == 2)))
            )
            for c in range(3):
                rapid += gradient[3 * a + c] * stress[pair(c, b)]
                rapid += gradient[3 * b + c] * stress[pair(c, a)]
            write(
                grid, run, coefficients, COEFFICIENTS, NOISE + n,
                noise[n] + 2 * blend * stress[n] + slow_lost * slow + rapid_lost * rapid,
            )
