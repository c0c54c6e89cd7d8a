"""The forces of rotors, nacelles and towers on the particles (Bossy et al. 2016, section 3).

`select` finds the particles in a disc; the other functions work on that selection. What they
return are sums over the particles, per unit of a particle's mass.
"""

from libc.math cimport M_PI, acosf, atan2f, copysignf, expf, fabsf, floorf, sqrtf
from libc.stdint cimport uint64_t

from windsdm.kernels.layout cimport TAG, VELOCITY, Grid
from windsdm.kernels.random cimport random_bits, two_normals

ctypedef struct Disc:
    float hub[3]  # in cells
    float axis[3]  # unit vectors: along the shaft, downwind,
    float side[3]  # to the left,
    float up[3]
    float wind[3]  # and the wind's, along which the force is spread
    float radius  # m
    float half_depth  # m
    bint tent  # else the force is even through the depth

ctypedef struct Blades:
    float count
    float root  # m
    float speed  # rad/s
    float pitch  # rad
    float azimuth  # of the first blade when the step starts: rad, clockwise from up
    float width  # of a blade's sector, rad
    float scale  # makes up for there being more or fewer particles than expected
    float resolved  # the share of the rotor's induction that the grid gives back
    bint midpoint  # take the force half way through the kick and with tip loss, not as the paper

cdef enum:  # Rows of a selection.
    WEIGHT = 0  # the share of the disc's load per metre along its axis, 1/m
    RADIUS = 1
    SIDE = 2  # the direction from the axis, as a unit vector
    UP = 3

cdef enum:  # Columns of a blade's stations.
    STATION_RADIUS = 0
    CHORD = 1
    TWIST = 2
    LEAST_ANGLE = 3
    GREATEST_ANGLE = 4

cdef float PI = M_PI


cdef inline float dot(const float* a, const float* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline float component(const float* u, const float* axis) noexcept nogil:
    return u[0] * axis[0] + u[1] * axis[1] + u[2] * axis[2]


cdef inline float spread(float distance, float half_width, bint tent) noexcept nogil:
    # A tent or a top hat whose integral is one.
    if not fabsf(distance) < half_width:
        return 0
    return (1 - fabsf(distance) / half_width if tent else <float>0.5) / half_width


cdef inline void from_hub(
    const Grid* grid, const Disc* disc, const float* x, float lag, float* offset
) noexcept nogil:
    cdef int a
    for a in range(3):
        offset[a] = (x[a] - disc.hub[a]) * grid.spacing[a] - lag * x[VELOCITY + a]


def select(
    int[::1] chosen,
    float[:, ::1] selection,
    const float[:, ::1] particles,
    const int[:, ::1] spans,
    float lag,
    Disc disc,
    Grid grid,
):
    """Find the particles that were in the disc `lag` seconds ago, and return how many.

    Only the particles in the ranges `spans` are searched; `chosen` must have room for them all.
    """
    cdef float offset[3]
    cdef float facing = dot(disc.axis, disc.wind), depth, weight, side, up, radius
    cdef float side_slant = dot(disc.side, disc.wind), up_slant = dot(disc.up, disc.wind)
    cdef int count = 0, span, p
    with nogil:
        for span in range(spans.shape[0]):
            for p in range(spans[span, 0], spans[span, 1]):
                from_hub(&grid, &disc, &particles[p, 0], lag, offset)
                depth = dot(offset, disc.axis) / facing
                side = dot(offset, disc.side) - depth * side_slant
                up = dot(offset, disc.up) - depth * up_slant
                radius = sqrtf(side * side + up * up) + <float>1e-12
                weight = spread(depth, disc.half_depth, disc.tent) / facing
                # Written whether or not it counts, since a branch here could not be predicted.
                chosen[count] = p
                selection[WEIGHT, count], selection[RADIUS, count] = weight, radius
                selection[SIDE, count], selection[UP, count] = side / radius, up / radius
                count += (weight > 0) & (radius < disc.radius)
    return count


cdef inline float load_at(const float[::1] loading, float share) noexcept nogil:
    return loading[min(<int>(share * loading.shape[0]), loading.shape[0] - 1)]


def weigh(
    const float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    const float[::1] loading,
    Disc disc,
):
    """Return the sums of w and of w times the speed along the axis.

    The weight w is the selection's, times `loading`: a table on equal steps from axis to tip.
    """
    cdef double total = 0, speed = 0
    cdef float weight
    cdef int n
    with nogil:
        for n in range(count):
            weight = selection[WEIGHT, n] * load_at(loading, selection[RADIUS, n] / disc.radius)
            total += weight
            speed += weight * component(
                &particles[chosen[n], VELOCITY], disc.axis
            )
    return total, speed


def tag(float[:, ::1] particles, const int[::1] chosen, int count, float value):
    """Mark the selection as having crossed a rotor."""
    cdef int n
    for n in range(count):
        particles[chosen[n], TAG] = value


def thrust(
    float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    const float[::1] loading,
    float kick_per_weight,
    Disc disc,
):
    """Slow each particle along the axis, in proportion to its weight as `weigh` has it."""
    cdef float kick
    cdef int n, a
    with nogil:
        for n in range(count):
            kick = selection[WEIGHT, n] * load_at(loading, selection[RADIUS, n] / disc.radius)
            for a in range(3):
                particles[chosen[n], VELOCITY + a] -= kick_per_weight * kick * disc.axis[a]


def stir(
    float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    const float[::1] loading,
    float variance_per_weight,
    uint64_t key,
    Disc disc,
):
    """Add isotropic noise, of a variance in proportion to the weight as `weigh` has it.

    Neighbours in the selection take equal and opposite kicks, so that no momentum is made.
    """
    cdef float xi[4]
    cdef float weight, kick
    cdef int couple, n, a
    with nogil:
        for couple in range(count // 2):
            two_normals(random_bits(key, 2 * couple), xi)
            two_normals(random_bits(key, 2 * couple + 1), xi + 2)
            weight = 0
            for n in range(2 * couple, 2 * couple + 2):
                weight += selection[WEIGHT, n] * load_at(
                    loading, selection[RADIUS, n] / disc.radius
                )
            for a in range(3):
                kick = sqrtf(variance_per_weight * weight / 2) * xi[a]
                particles[chosen[2 * couple], VELOCITY + a] += kick
                particles[chosen[2 * couple + 1], VELOCITY + a] -= kick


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
                speed = component(&particles[chosen[n], VELOCITY], disc.axis)
                kick = speed - speed / (
                    1 + resistance * selection[WEIGHT, n] * fabsf(speed) * grid.dt
                )
                lost += kick
                for a in range(3):
                    particles[chosen[n], VELOCITY + a] -= kick * disc.axis[a]
    return lost


def tower_drag(
    float[:, ::1] particles,
    const int[:, ::1] spans,
    float lag,
    float half_width,
    float drag_width,
    Disc disc,
    Grid grid,
):
    """Slow the horizontal wind below the hub, and return the speed lost along the wind.

    The force on a metre of tower is rho `drag_width` U |U| / 2, spread over `half_width` each side.
    """
    cdef float offset[3]
    cdef float u, v, weight, share
    cdef double lost = 0
    cdef int span, p
    with nogil:
        for span in range(spans.shape[0]):
            for p in range(spans[span, 0], spans[span, 1]):
                from_hub(&grid, &disc, &particles[p, 0], lag, offset)
                if offset[2] > 0:
                    continue
                weight = spread(dot(offset, disc.wind), disc.half_depth, disc.tent) * spread(
                    offset[1] * disc.wind[0] - offset[0] * disc.wind[1], half_width, True
                )
                u, v = particles[p, VELOCITY], particles[p, VELOCITY + 1]
                share = 1 - 1 / (1 + drag_width / 2 * weight * sqrtf(u * u + v * v) * grid.dt)
                particles[p, VELOCITY] -= share * u
                particles[p, VELOCITY + 1] -= share * v
                lost += share * (u * disc.wind[0] + v * disc.wind[1])
    return lost


cdef inline float swept(float angle, float period, float width) noexcept nogil:
    # How much of the angles from zero to this one lies in a sector.
    cdef float turns = floorf(angle / period)
    return turns * width + min(angle - turns * period, width)


cdef inline float sector_weight(
    const Blades* blades, float side, float up, float dt
) noexcept nogil:
    # The share of the step for which a sector covers this place, over its mean round the circle.
    cdef float period = 2 * PI / blades.count, turn = max(blades.speed * dt, 1e-3)
    if blades.width >= period:
        return 1
    cdef float ahead = atan2f(-side, up) - blades.azimuth + blades.width / 2
    cdef float covered = swept(ahead, period, blades.width)
    return (covered - swept(ahead - turn, period, blades.width)) / turn * period / blades.width


ctypedef struct Section:
    const float* polars[2]  # of the stations on either side
    int angles
    float outer_share
    float twist
    float solidity  # blades chord / (2 pi r)


cdef inline float element_force(
    const Section* section, float axial, float tangential, float* force
) noexcept nogil:
    # Section 3.2: the force on the blades per disc area and air density, along the axis and
    # along their motion. Returns the angle of attack.
    cdef float alpha = atan2f(axial, tangential) - section.twist
    alpha -= 2 * PI * floorf(alpha / (2 * PI) + <float>0.5)
    cdef float place = (alpha / (2 * PI) + <float>0.5) * (section.angles - 1)
    cdef int below = <int>min(place, section.angles - 2) if place > 0 else 0, c, s
    cdef float coefficient[2]
    cdef const float* row
    place -= below
    for c in range(2):
        coefficient[c] = 0
        for s in range(2):
            row = section.polars[s] + 2 * below + c
            coefficient[c] += (section.outer_share if s else 1 - section.outer_share) * (
                row[0] + place * (row[2] - row[0])
            )
    cdef float pressure = section.solidity / 2 * sqrtf(axial * axial + tangential * tangential)
    force[0] = pressure * (coefficient[0] * tangential + coefficient[1] * axial)
    force[1] = pressure * (coefficient[0] * axial - coefficient[1] * tangential)
    return alpha


cdef inline float slowed_force(
    const Section* section, float axial, float tangential, float exposure, float tip_gap,
    float resolved, float* force,
) noexcept nogil:
    # Replace the force at the particle's velocity by that at the velocity which the blade meets.
    # That is slower by half the kick, and by the induction that the grid hides: at a blade it is a
    # ring's mean, force / 2u, over Prandtl's tip factor. One secant step finds the balance.
    cdef float speed = sqrtf(axial * axial + tangential * tangential)
    cdef float through = max(fabsf(axial), <float>0.02 * speed + <float>1e-6)
    cdef float tip_factor = max(2 / PI * acosf(expf(-tip_gap * speed / through)), <float>0.05)
    cdef float per_force = (exposure + (1 / tip_factor - resolved) / through) / 2
    cdef float wanted = per_force * force[0]
    cdef float tried = copysignf(min(fabsf(wanted), through / 2) + <float>1e-9, wanted)
    cdef float slowed[2]
    cdef float alpha = element_force(
        section, axial - tried, tangential + exposure * force[1] / 2, slowed
    )
    cdef float slope = (force[0] - slowed[0]) / tried
    # In stall, slower air makes more lift, and there is no balance to seek.
    cdef float share = min(wanted / tried / (1 + per_force * max(slope, 0)), 2)
    force[0] += share * (slowed[0] - force[0])
    force[1] += share * (slowed[1] - force[1])
    return alpha


def blade_forces(
    float[:, ::1] particles,
    const int[::1] chosen,
    const float[:, ::1] selection,
    int count,
    const float[:, ::1] stations,
    const float[:, :, ::1] polars,
    double[:, ::1] uncovered,
    Blades blades,
    Disc disc,
    Grid grid,
):
    """Apply lift and drag at each particle's own velocity; return the speed and r v_theta lost.

    `polars` holds (cl, cd) for each station on equal steps from -180 to 180 degrees. Each row of
    `uncovered` counts a station's particles, those beyond its airfoil's table, and their angles.
    """
    cdef int last = stations.shape[0] - 1, n, a, inner, nearest
    cdef float along[3]
    cdef float force[2]
    cdef float radius, exposure, axial, tangential, alpha
    cdef float* u
    cdef double speed_lost = 0, swirl_gained = 0
    cdef Section section
    section.angles = polars.shape[1]
    with nogil:
        for n in range(count):
            radius = selection[RADIUS, n]
            if radius < blades.root:
                continue
            exposure = grid.dt * blades.scale * selection[WEIGHT, n] * sector_weight(
                &blades, selection[SIDE, n], selection[UP, n], grid.dt
            )
            if exposure <= 0:
                continue
            inner = 0
            for a in range(1, last):
                inner += stations[a, STATION_RADIUS] <= radius
            section_at(
                &section, &stations[inner, 0], &stations[inner + 1, 0], radius, &blades
            )
            section.polars[0], section.polars[1] = &polars[inner, 0, 0], &polars[inner + 1, 0, 0]

            # Blades turn clockwise seen from upwind.
            for a in range(3):
                along[a] = selection[SIDE, n] * disc.up[a] - selection[UP, n] * disc.side[a]
            u = &particles[chosen[n], VELOCITY]
            axial = component(u, disc.axis)
            tangential = blades.speed * radius - component(u, along)
            alpha = element_force(&section, axial, tangential, force)
            if blades.midpoint:
                alpha = slowed_force(
                    &section, axial, tangential, exposure,
                    blades.count * (disc.radius - radius) / (2 * radius), blades.resolved, force,
                )
            for a in range(3):
                u[a] -= exposure * (force[0] * disc.axis[a] + force[1] * along[a])
            speed_lost += exposure * force[0]
            swirl_gained += exposure * force[1] * radius

            nearest = inner + (section.outer_share > 0.5)
            uncovered[nearest, 0] += 1
            if not stations[nearest, LEAST_ANGLE] <= alpha <= stations[nearest, GREATEST_ANGLE]:
                uncovered[nearest, 1] += 1
                uncovered[nearest, 2] += alpha
    return speed_lost, swirl_gained


cdef inline void section_at(
    Section* section, const float* inner, const float* outer, float radius, const Blades* blades
) noexcept nogil:
    cdef float share = min(
        (radius - inner[STATION_RADIUS]) / (outer[STATION_RADIUS] - inner[STATION_RADIUS]), 1
    )
    section.outer_share = share
    section.twist = inner[TWIST] + share * (outer[TWIST] - inner[TWIST]) + blades.pitch
    section.solidity = (
        blades.count * (inner[CHORD] + share * (outer[CHORD] - inner[CHORD])) / (2 * PI * radius)
    )
