"""The forces of discs, nacelles and towers on the particles (Bossy et al. 2016, section 3).

disc.pxd describes boxes and selections. What the functions return are sums over the particles,
per unit of a particle's mass in a level of the mean thickness.
"""

from libc.math cimport fabsf, sqrtf
from libc.stdint cimport uint64_t

from windsdm.kernels.disc cimport (
    LOAD, MASS, RADIUS, SIDE, UP, WEIGHT, Disc, Row, dot, hub_in_level, mass_in, row_at, rows_in
)
from windsdm.kernels.layout cimport PADDING, TAG, VELOCITY, Grid, cell_size
from windsdm.kernels.random cimport NORMALS, random_bits, window


def tag(float[:, ::1] particles, const int[::1] chosen, int count, float value):
    """Mark the selection as having crossed a rotor."""
    cdef int n
    for n in range(count):
        particles[chosen[n], TAG] = value


def follow_speed(
    const float[:, ::1] particles, const int[::1] chosen, float[:, ::1] selection, int count,
    Disc disc,
):
    """Multiply each particle's load by its speed through the disc, and return the new total."""
    cdef double total = 0
    cdef int n
    with nogil:
        for n in range(count):
            selection[LOAD, n] *= max(dot(&particles[chosen[n], VELOCITY], disc.axis), 0)
            total += selection[LOAD, n] * selection[MASS, n]
    return total


def thrust(
    float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    float kick_per_load,
    Disc disc,
):
    """Slow each particle along the axis, in proportion to its load."""
    cdef float kick
    cdef int n, a
    with nogil:
        for n in range(count):
            kick = kick_per_load * selection[LOAD, n]
            for a in range(3):
                particles[chosen[n], VELOCITY + a] -= kick * disc.axis[a]


def turn(
    float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    float spin_per_load,
    float core,
    Disc disc,
):
    """Turn each particle against the blades, as a vortex with a core of this radius in m does."""
    cdef float radius, kick
    cdef int n, a
    with nogil:
        for n in range(count):
            radius = selection[RADIUS, n]
            kick = spin_per_load * selection[LOAD, n] * radius / (radius * radius + core * core)
            for a in range(3):
                particles[chosen[n], VELOCITY + a] += kick * (
                    selection[UP, n] * disc.side[a] - selection[SIDE, n] * disc.up[a]
                )


def stir(
    float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    float variance_per_load,
    const float[:, ::1] table,
    uint64_t key,
):
    """Add isotropic noise from the step's table, of a variance in proportion to the load.

    Neighbours in the selection take equal and opposite kicks, so that no momentum is made.
    """
    cdef int length = table.shape[1] - PADDING, n, a
    cdef float deviation, kick
    cdef uint64_t bits
    with nogil:
        for n in range(0, count - 1, 2):
            bits = random_bits(key, n)
            deviation = sqrtf(variance_per_load * (selection[LOAD, n] + selection[LOAD, n + 1]) / 2)
            for a in range(3):
                kick = deviation * table[NORMALS, window(bits, a, length)]
                particles[chosen[n], VELOCITY + a] += kick
                particles[chosen[n + 1], VELOCITY + a] -= kick


def drag(
    float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    float radius,
    float resistance,
    Disc disc,
    Grid grid,
):
    """Apply du/dt = -resistance w u |u| along the axis within `radius`; return the speed lost.

    The step is exact, so it cannot reverse a particle however long it is.
    """
    cdef double lost = 0
    cdef float speed, kick
    cdef int n, a
    with nogil:
        for n in range(count):
            if selection[RADIUS, n] < radius:
                speed = dot(&particles[chosen[n], VELOCITY], disc.axis)
                kick = speed - speed / (
                    1 + resistance * selection[WEIGHT, n] * fabsf(speed) * grid.dt
                )
                lost += kick * selection[MASS, n]
                for a in range(3):
                    particles[chosen[n], VELOCITY + a] -= kick * disc.axis[a]
    return lost


cdef inline float spread(float distance, float half_width, bint tent) noexcept nogil:
    # A tent or a top hat whose integral is one.
    if not fabsf(distance) < half_width:
        return 0
    return (1 - fabsf(distance) / half_width if tent else <float>0.5) / half_width


def tower_drag(
    float[:, ::1] particles,
    const int[::1] start,
    const int[:, ::1] box,
    float lag,
    float half_width,
    float drag_width,
    Disc disc,
    Grid grid,
):
    """Slow a box's horizontal wind below the hub, and return the speed lost along the wind.

    The force on a metre of tower is rho `drag_width` U |U| / 2, spread over `half_width` each side.
    """
    cdef float offset[3]
    cdef float u, v, weight, share, hub
    cdef double lost = 0
    cdef Row row
    cdef int number, p, a
    with nogil:
        for number in range(rows_in(box)):
            row = row_at(&grid, start, box, number)
            for p in range(row.first, row.end):
                for a in range(3):
                    hub = disc.hub[a] if a < 2 else hub_in_level(&grid, &disc, row.k)
                    offset[a] = (particles[p, a] - hub) * cell_size(&grid, row.k, a)
                    offset[a] -= lag * particles[p, VELOCITY + a]
                if offset[2] > 0:
                    continue
                weight = spread(dot(offset, disc.wind), disc.half_depth, disc.tent) * spread(
                    offset[1] * disc.wind[0] - offset[0] * disc.wind[1], half_width, True
                )
                u, v = particles[p, VELOCITY], particles[p, VELOCITY + 1]
                share = 1 - 1 / (1 + drag_width / 2 * weight * sqrtf(u * u + v * v) * grid.dt)
                particles[p, VELOCITY] -= share * u
                particles[p, VELOCITY + 1] -= share * v
                lost += mass_in(&grid, row.k) * share * (u * disc.wind[0] + v * disc.wind[1])
    return lost
