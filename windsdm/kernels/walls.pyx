"""What happens to the particles that have crossed a face of the box. They are changed in place."""

from cython.parallel cimport prange
from libc.math cimport fabsf, sqrtf

from windsdm.kernels.layout cimport (
    AMBIENT_COLUMNS, AMBIENT_MEAN, AMBIENT_SLOPE, MEAN, SMOOTHED, STRESS, VELOCITY, WW, Grid,
    wrapped,
)

# How far inside the box a particle is put when its reflection has left it again, in cells.
cdef float CORNER_NUDGE = 1e-3


def mirror_and_wrap(
    float[:, ::1] particles,
    const float[:, :, :, ::1] smoothed,
    float drag,
    Grid grid,
    int n_threads,
):
    """Reflect particles at the ground (Bossy et al. 2016, section 2.4) and wrap periodic sides.

    `drag` is u*^2 / |U|^2 in the wall cell.
    """
    cdef int p
    for p in prange(particles.shape[0], nogil=True, num_threads=n_threads, schedule="static"):
        if grid.periodic and not 0 <= particles[p, 1] < grid.ny:
            particles[p, 1] = wrapped(particles[p, 1], grid.ny)
        if particles[p, 2] < grid.floor:
            reflect_at_ground(&grid, &particles[p, 0], &smoothed[0, 0, 0, 0], drag)


cdef inline int nearest_cell(float position, int cells) noexcept nogil:
    return <int>min(position, cells - 1) if position > 0 else 0


cdef inline void reflect_at_ground(
    const Grid* grid, float* particle, const float* smoothed, float drag
) noexcept nogil:
    cdef const float* cell = smoothed + nearest_cell(particle[1], grid.ny) + (
        <Py_ssize_t>nearest_cell(particle[0], grid.nx) * grid.nz * SMOOTHED * grid.ny
    )
    cdef float u = cell[MEAN * grid.ny], v = cell[(MEAN + 1) * grid.ny]
    cdef float w = particle[VELOCITY + 2], speed = sqrtf(u * u + v * v)
    # u*^2 / <w'w'> is 0.64 in a surface layer. The floor on <w'w'> keeps noise in it from
    # throwing a particle.
    cdef float ww = max(cell[(STRESS + WW) * grid.ny], drag * speed * speed / 4 + 1e-12)
    # A raised mirror packs the wall cell's particles closer, so more of them meet it.
    cdef float kick = 2 * w * drag * speed / ww * (1 - grid.floor)
    particle[VELOCITY] += kick * u
    particle[VELOCITY + 1] += kick * v
    particle[VELOCITY + 2] = -w
    particle[2] = 2 * grid.floor - particle[2]


def jump(float[:, ::1] particles, const float[:, ::1] ambient, bint sides, Grid grid):
    """Send back particles that crossed the top and, if `sides`, the four other faces too.

    Bossy et al. (2016), section 2.2, step 2: the particle retraces its path from where it hit,
    and its velocity jumps to 2 U_ambient - U, which makes the mean on the face U_ambient.
    """
    cdef int p
    with nogil:
        for p in range(particles.shape[0]):
            jump_one(&grid, &particles[p, 0], &ambient[0, 0], sides)


cdef inline void jump_one(
    const Grid* grid, float* particle, const float* ambient, bint sides
) noexcept nogil:
    cdef float size[3]
    cdef float move[3]
    cdef float hit[3]
    cdef float outside = -1, beyond, position
    cdef bint cornered = False
    cdef int a, k
    size[0], size[1], size[2] = grid.nx, grid.ny, grid.nz
    for a in range(0 if sides else 2, 3):
        position = particle[a]
        if position >= size[a] or (position < 0 and a < 2):
            # The share of the step that was spent outside; the face hit first has the largest.
            beyond = -position if position < 0 else position - size[a]
            move[a] = fabsf(particle[VELOCITY + a]) * grid.dt / grid.spacing[a]
            outside = max(outside, beyond / move[a] if beyond < move[a] else 1)
    if outside < 0:
        return

    for a in range(3):
        move[a] = outside * particle[VELOCITY + a] * grid.dt / grid.spacing[a]
        hit[a] = particle[a] - move[a]
        particle[a] = hit[a] - move[a]
        if sides or a == 2:
            cornered |= not 0 <= particle[a] < size[a]
    if cornered:
        for a in range(3):
            particle[a] = hit[a]
            if sides or a == 2:
                particle[a] = min(max(hit[a], CORNER_NUDGE), size[a] - CORNER_NUDGE)

    k = nearest_cell(hit[2], grid.nz)
    ambient += k * AMBIENT_COLUMNS
    beyond = (min(max(hit[2] - k, 0), 1) - 0.5) * grid.spacing[2]
    for a in range(2):
        particle[VELOCITY + a] = (
            2 * (ambient[AMBIENT_MEAN + a] + ambient[AMBIENT_SLOPE + a] * beyond)
            - particle[VELOCITY + a]
        )
    particle[VELOCITY + 2] *= -1
