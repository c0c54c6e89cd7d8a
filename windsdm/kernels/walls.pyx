"""What happens to a particle that has crossed a face of the box."""

from cython.parallel cimport prange
from libc.math cimport fabsf, floorf, nextafterf, sqrtf

from windsdm.kernels.lanes cimport LANES, lanes_less, load, lowest_lane, splat
from windsdm.kernels.layout cimport (
    AMBIENT_MEAN, AMBIENT_SLOPE, MEAN, SMOOTHED, STRESS, VELOCITY, WW, Grid
)

ctypedef struct Ground:
    float height  # of the mirror, in cells
    float drag  # u*^2 / |U|^2 in the wall cell

cdef enum:
    CHUNK = 16384  # particles in one thread's piece of work

# How far inside the box a particle is put when its reflection has left it again, in cells.
cdef float CORNER_NUDGE = 1e-3


def mirror_and_wrap(
    float[:, ::1] particles,
    int first,
    int end,
    const float[:, :, :, ::1] smoothed,
    Ground ground,
    Grid grid,
    int n_threads,
):
    """Reflect particles at the ground (Bossy et al. 2016, section 2.4) and wrap periodic sides."""
    cdef int chunk
    for chunk in prange(
        (end - first + CHUNK - 1) // CHUNK, nogil=True, num_threads=n_threads, schedule="static"
    ):
        mirror_and_wrap_chunk(
            &grid, &particles[0, 0], particles.shape[1], first + chunk * CHUNK,
            first + min((chunk + 1) * CHUNK, end - first), &smoothed[0, 0, 0, 0], ground,
        )


cdef void mirror_and_wrap_chunk(
    const Grid* grid, float* particles, Py_ssize_t row, int first, int end, const float* smoothed,
    Ground ground,
) noexcept nogil:
    cdef float* y = particles + row
    cdef float* z = particles + 2 * row
    cdef float last_y = nextafterf(grid.ny, 0)
    cdef unsigned crossed
    cdef int p
    while first < end:
        crossed = lanes_less(load(z + first), splat(ground.height))
        if grid.periodic:
            crossed |= lanes_less(load(y + first), splat(0))
            crossed |= lanes_less(splat(last_y), load(y + first))
        while crossed:
            p = first + lowest_lane(crossed)
            crossed &= crossed - 1
            if p >= end:
                break
            if grid.periodic:
                y[p] = min(y[p] - grid.ny * floorf(y[p] / grid.ny), last_y)
            if z[p] < ground.height:
                reflect_at_ground(grid, particles + p, row, smoothed, ground)
        first += LANES


cdef inline int nearest_cell(float position, int cells) noexcept nogil:
    return <int>min(position, cells - 1) if position > 0 else 0


cdef inline void reflect_at_ground(
    const Grid* grid, float* particle, Py_ssize_t row, const float* smoothed, Ground ground
) noexcept nogil:
    cdef const float* cell = smoothed + nearest_cell(particle[row], grid.ny) + (
        <Py_ssize_t>nearest_cell(particle[0], grid.nx) * grid.nz * SMOOTHED * grid.ny
    )
    cdef float u = cell[MEAN * grid.ny], v = cell[(MEAN + 1) * grid.ny]
    cdef float w = particle[(VELOCITY + 2) * row], speed = sqrtf(u * u + v * v)
    # u*^2 / <w'w'> is 0.64 in a surface layer. The floor on <w'w'> keeps noise in it from
    # throwing a particle.
    cdef float ww = max(cell[(STRESS + WW) * grid.ny], ground.drag * speed * speed / 4 + 1e-12)
    # A raised mirror packs the wall cell's particles closer, so more of them meet it.
    cdef float kick = 2 * w * ground.drag * speed / ww * (1 - ground.height)
    particle[VELOCITY * row] += kick * u
    particle[(VELOCITY + 1) * row] += kick * v
    particle[(VELOCITY + 2) * row] = -w
    particle[2 * row] = 2 * ground.height - particle[2 * row]


def jump(
    float[:, ::1] particles,
    int first,
    int end,
    const float[:, ::1] ambient,
    bint sides,
    Grid grid,
    int n_threads,
):
    """Send back particles that crossed the top and, if `sides`, the four other faces too.

    Bossy et al. (2016), section 2.2, step 2: the particle retraces its path from where it hit,
    and its velocity jumps to 2 U_ambient - U, which makes the mean on the face U_ambient.
    """
    cdef int p
    for p in prange(first, end, nogil=True, num_threads=n_threads, schedule="static"):
        jump_one(
            &grid, &particles[0, p], particles.shape[1], &ambient[0, 0], ambient.shape[1], sides
        )


cdef inline void jump_one(
    const Grid* grid, float* particle, Py_ssize_t row, const float* ambient, int columns, bint sides
) noexcept nogil:
    cdef float size[3]
    cdef float move[3]
    cdef float hit[3]
    cdef float outside = -1, beyond, position
    cdef bint cornered = False
    cdef int a, k
    size[0], size[1], size[2] = grid.nx, grid.ny, grid.nz
    for a in range(0 if sides else 2, 3):
        position = particle[a * row]
        if position >= size[a] or (position < 0 and a < 2):
            # The share of the step that was spent outside; the face hit first has the largest.
            beyond = -position if position < 0 else position - size[a]
            move[a] = fabsf(particle[(VELOCITY + a) * row]) * grid.dt / grid.spacing[a]
            outside = max(outside, beyond / move[a] if beyond < move[a] else 1)
    if outside < 0:
        return

    for a in range(3):
        move[a] = outside * particle[(VELOCITY + a) * row] * grid.dt / grid.spacing[a]
        hit[a] = particle[a * row] - move[a]
        particle[a * row] = hit[a] - move[a]
        if sides or a == 2:
            cornered |= not 0 <= particle[a * row] < size[a]
    if cornered:
        for a in range(3):
            particle[a * row] = hit[a]
            if sides or a == 2:
                particle[a * row] = min(max(hit[a], CORNER_NUDGE), size[a] - CORNER_NUDGE)

    k = nearest_cell(hit[2], grid.nz)
    ambient += k * columns
    beyond = (min(max(hit[2] - k, 0), 1) - 0.5) * grid.spacing[2]
    for a in range(2):
        particle[(VELOCITY + a) * row] = (
            2 * (ambient[AMBIENT_MEAN + a] + ambient[AMBIENT_SLOPE + a] * beyond)
            - particle[(VELOCITY + a) * row]
        )
    particle[(VELOCITY + 2) * row] *= -1
