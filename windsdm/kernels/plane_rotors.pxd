# How a turbine reads the march's plane and pushes on it; see plane.pxd.

from libc.math cimport ceilf, exp, fabs, fabsf, floorf, pi, sqrt

from windsdm.kernels.lane_maths cimport lanes_sum, look_up, round_down, within
from windsdm.kernels.lanes cimport LANES, lane_numbers, splat, to_int, vfloat, vmin, vsqrt
from windsdm.kernels.plane cimport (
    AGED, AIR_NORMAL, AIR_U, CROSSED, DEFICIT, INVERSE_SIZE, NORMAL, PUSH, STIRRED, Plane, air_at
)

cdef enum:
    SAMPLES = 4  # A cell's share of a disc is found from so many points each way.
    STAMPS = 4  # Air takes on a rotor's size at this rate over the release: to within 2%.


# All are doubles, so that NumPy can make the record from the names. Forces are over the density.
ctypedef struct Rotor:
    double x
    double y
    double z
    double radius
    double axis_x  # the unit vector along the shaft, downwind
    double axis_y
    double axis_z
    double squeeze  # the disc's width as the wind sees it, over its diameter
    double free_wind  # what it would meet with no wakes, in m/s
    double facing  # the share of the wind at which its curve is read
    double capture  # the radius, upwind, of the stream tube that will pass through it
    double curve  # its row in the table of thrust coefficients
    double cut_out
    double stopped_ct
    double swirl  # torque over thrust, in m; positive if it turns the air from y towards z
    double stirring  # the share of its work that makes turbulence
    double nacelle_radius
    double nacelle_area  # drag over wind^2, in m2
    double tower_width
    double tower_drag_width  # drag per height over wind^2, in m
    # The march fills in the rest.
    double slowing  # the deficit over the undisturbed wind, as a mean over the disc
    double unevenness  # the variance of that share across the disc
    double ambient_variance  # of u in time, in m2/s2
    double added_variance
    double wind
    double thrust
    double nacelle_drag
    double tower_drag
    double released  # the share of its forces that the air has got
    double refused  # the share of its thrust that met air too slow to give it


ctypedef struct Patch:
    int first_j
    int last_j
    int first_k
    int last_k


cdef inline Patch patch_of(const Plane* plane, const Rotor* rotor, float reach) noexcept nogil:
    cdef Patch patch
    cdef float h = plane.settings.spacing, centre = rotor.y / h
    patch.first_j = max(0, <int>floorf(centre - reach / h - 0.5))
    patch.last_j = min(plane.settings.ny, <int>ceilf(centre + reach / h + 1.5))
    patch.first_k = patch.last_k = 0
    while patch.last_k < plane.nz and plane.levels[patch.last_k].floor < rotor.z + reach + h / 4:
        if plane.levels[patch.last_k].floor < rotor.z - reach - h / 4:
            patch.first_k = patch.last_k
        patch.last_k += 1
    return patch


cdef inline float covered(
    const Plane* plane, const Rotor* rotor, int k, int j, float radius, float edge,
    const float* loading, int rings, float* loaded,
) noexcept nogil:
    # The share of a cell that a disc covers, whose rim fades over the width `edge`. `loaded` gets
    # the same, weighted by the loading.
    cdef float h = plane.settings.spacing, thickness = plane.levels[k].thickness
    cdef float y = (j - 0.5) * h - rotor.y
    cdef float z = plane.levels[k].floor - rotor.z, stretch = 1 / rotor.squeeze
    cdef float side = stretch * max(<float>0, y, -y - h), up = max(<float>0, z, -z - thickness)
    cdef vfloat row, across, height, distance, inside, ring, below, low
    cdef vfloat total = splat(0), weighted = total
    cdef int batch
    loaded[0] = 0
    if side * side + up * up > (radius + edge) * (radius + edge):
        return 0
    for batch in range(SAMPLES * SAMPLES // LANES):
        across = (lane_numbers() + splat(batch * LANES + 0.5)) * splat(1.0 / SAMPLES)
        row = round_down(across)
        across = stretch * (y + h * (across - row))
        height = z + splat(thickness / SAMPLES) * (row + 0.5)
        distance = vsqrt(across * across + height * height)
        inside = 0.5 + within(splat(1 / edge) * (radius - distance), splat(0.5))
        total += inside
        if rings:
            ring = vmin(distance * splat(1 / radius), splat(0.9999)) * splat(rings - 1)
            below = round_down(ring)
            low = look_up(loading, to_int(below))
            low += (ring - below) * (look_up(loading + 1, to_int(below)) - low)
            weighted += inside * low
    loaded[0] = lanes_sum(weighted) / (SAMPLES * SAMPLES)
    return lanes_sum(total) / (SAMPLES * SAMPLES)


cdef inline void read_wind(const Plane* plane, Rotor* rotor, double x) noexcept nogil:
    # Add this plane's part of the reading. Three planes upwind extrapolate to the rotor, with
    # weights that are continuous in its position.
    cdef double steps = (rotor.x - x) / plane.settings.dx
    cdef double weight = 2 * max(0.0, 1 - fabs(steps - 1)) - max(0.0, 1 - fabs(steps - 2))
    cdef double area = 0, flux = 0, deficit = 0, square = 0, ambient = 0, added = 0, share, u
    cdef Py_ssize_t w = plane.width, a = plane.air_width
    # With a rim as wide as a cell, the reading hardly depends on where in its cell the hub is.
    cdef float edge = plane.settings.spacing
    cdef Patch patch = patch_of(plane, rotor, rotor.capture + edge / 2)
    cdef const float* cell
    cdef const float* air
    cdef float unused
    cdef int j, k
    for k in range(patch.first_k, patch.last_k):
        for j in range(patch.first_j, patch.last_j):
            cell, air = plane.cells + plane.old + k * plane.level + j, air_at(plane, k, j)
            share = covered(plane, rotor, k, j, rotor.capture, edge, NULL, 0, &unused)
            u = air[AIR_U * a]
            area += share
            flux += share * u
            deficit += share * cell[DEFICIT * w]
            square += share * cell[DEFICIT * w] * cell[DEFICIT * w] / u
            ambient += share * air[AIR_NORMAL * a]
            added += share * cell[NORMAL * w]
    rotor.slowing += weight * deficit / flux
    rotor.unevenness += weight * (square / flux - (deficit / flux) ** 2)
    rotor.ambient_variance += weight * ambient / area
    rotor.added_variance += weight * added / area


cdef inline void start(Rotor* rotor, const double* thrusts, int rows, double step) noexcept nogil:
    # Find the forces from the reading. `thrusts` has C_T at every `step` m/s.
    cdef double faced, row
    cdef int below
    rotor.wind = rotor.free_wind * max(0.0, 1 + rotor.slowing)
    faced = rotor.wind * rotor.facing
    row = min(faced / step, rows - 1.001)
    below = <int>row
    cdef double ct = thrusts[below] + (row - below) * (thrusts[below + 1] - thrusts[below])
    if rotor.wind > rotor.cut_out:
        ct = rotor.stopped_ct
    rotor.thrust = ct * pi / 2 * (rotor.radius * faced) ** 2
    rotor.nacelle_drag = rotor.nacelle_area * rotor.wind ** 2


cdef inline float spare_energy(const Plane* plane, int k, int j) noexcept nogil:
    # By how much u^2 can fall in this step before the air is too slow to march.
    cdef const float* cell = plane.cells + k * plane.level + j
    cdef float ambient = air_at(plane, k, j)[AIR_U * plane.air_width]
    cdef float u = ambient + cell[plane.old + DEFICIT * plane.width]
    cdef float least = plane.settings.least_speed * ambient
    return max(
        <float>0,
        u * u - least * least + 2 * <float>plane.settings.dx * cell[PUSH * plane.width],
    )


cdef inline double push_disc(
    const Plane* plane, const Rotor* rotor, float radius, const float* loading, int rings,
    double force, double stirring, double stamp, float* scratch,
) noexcept nogil:
    # Spread a force along the shaft over a disc, and return the share that the air cannot give.
    # The rotor's own disc has a loading; it also stirs the air, turns it and stamps its size on it.
    cdef Py_ssize_t w = plane.width
    cdef Patch patch = patch_of(plane, rotor, radius)
    cdef float h = plane.settings.spacing, dx = plane.settings.dx
    cdef float inside, loaded, spare, push, side, up, turn
    cdef double total = 0, refused = 0
    cdef float* cell
    cdef float* weight = scratch
    cdef int j, k
    for k in range(patch.first_k, patch.last_k):
        for j in range(patch.first_j, patch.last_j):
            cell = plane.cells + plane.old + k * plane.level + j
            inside = covered(plane, rotor, k, j, radius, h / SAMPLES, loading, rings, &loaded)
            # Air that is nearly at rest leaves its part of the load to the rest of the disc.
            spare = spare_energy(plane, k, j) + 1e-4 * rotor.wind ** 2
            weight[0] = (loaded if rings else inside) * spare / (spare + 0.03 * rotor.wind ** 2)
            total += weight[0] * plane.levels[k].thickness
            weight += 1
            inside *= stamp
            cell[INVERSE_SIZE * w] += inside * (0.5 / rotor.radius - cell[INVERSE_SIZE * w])
            cell[AGED * w] *= 1 - inside
            cell[CROSSED * w] += inside * (1 - cell[CROSSED * w])
    weight = scratch
    for k in range(patch.first_k, patch.last_k):
        up = plane.levels[k].floor + plane.levels[k].thickness / 2 - rotor.z
        for j in range(patch.first_j, patch.last_j):
            cell = plane.cells + k * plane.level + j
            push = force * weight[0] / (total * h * dx)
            weight += 1
            refused += plane.levels[k].thickness * max(
                <float>0, push * rotor.axis_x - spare_energy(plane, k, j) / (2 * dx)
            )
            side = j * h - rotor.y
            turn = rotor.swirl / (side * side + up * up + h * h / 6) if rings else 0
            cell[PUSH * w] -= push * rotor.axis_x
            cell[(PUSH + 1) * w] -= push * (plane.settings.side_force * rotor.axis_y + turn * up)
            cell[(PUSH + 2) * w] -= push * (plane.settings.side_force * rotor.axis_z - turn * side)
            cell[STIRRED * w] += push * stirring
    return refused * h * dx / force


cdef inline void push_tower(const Plane* plane, Rotor* rotor, double share) noexcept nogil:
    cdef float h = plane.settings.spacing
    # A tent whose half width is a whole number of cells has the same sum wherever it stands.
    cdef float reach = h * ceilf(2 * rotor.tower_width / h), u, height, drag, offset
    cdef Patch patch = patch_of(plane, rotor, reach)
    cdef int j, k
    for k in range(patch.last_k):
        height = min(plane.levels[k].thickness, <float>rotor.z - plane.levels[k].floor)
        for j in range(patch.first_j, patch.last_j):
            offset = fabsf(j * h - rotor.y)
            if height > 0 and offset < reach:
                u = air_at(plane, k, j)[AIR_U * plane.air_width] * (1 + rotor.slowing)
                drag = share * rotor.tower_drag_width * height * u * u
                drag *= (1 - offset / reach) * h / reach
                rotor.tower_drag += drag
                plane.cells[k * plane.level + PUSH * plane.width + j] -= drag / (
                    h * plane.levels[k].thickness * plane.settings.dx
                )


cdef inline void release(
    const Plane* plane, Rotor* rotor, double x, const float* loading, int rings, float* scratch
) noexcept nogil:
    # Give the air the forces that belong to the step from x. They enter behind the rotor, on the
    # widening stream tube, which stands in for the pressure that a march leaves out.
    cdef double length = 2 * plane.settings.release * rotor.radius
    # That pressure recovers fastest just behind the rotor.
    cdef double reached = 1 - max(0.0, 1 - (x + plane.settings.dx - rotor.x) / length) ** 2
    cdef double share = reached - rotor.released, most = plane.settings.most_thrust
    cdef double ct, induction, radius, stirring
    if share <= 0 or rotor.wind <= 0:
        rotor.released = reached
        return
    if rotor.thrust > 0:
        ct = rotor.thrust / (pi / 2 * (rotor.radius * rotor.wind) ** 2)
        induction = (1 - sqrt(1 - min(ct, most))) / 2
        # Beyond momentum theory the wake gets no slower, but wider.
        radius = plane.settings.tube_width * rotor.radius * sqrt(
            max(1.0, ct / most) * (1 - induction) / (1 - induction * (reached + rotor.released))
        )
        stirring = 2 * rotor.stirring * rotor.wind * (1 - induction)
        rotor.refused += share * push_disc(
            plane, rotor, radius, loading, rings, share * rotor.thrust, stirring,
            min(1.0, 10 * ct) * (1 - exp(-STAMPS * share)), scratch,
        )
    if rotor.nacelle_drag > 0:
        radius = max(2 * rotor.nacelle_radius, plane.settings.spacing)
        push_disc(plane, rotor, radius, NULL, 0, share * rotor.nacelle_drag, 0, 0, scratch)
    if rotor.tower_drag_width > 0:
        push_tower(plane, rotor, share)
    rotor.released = reached
