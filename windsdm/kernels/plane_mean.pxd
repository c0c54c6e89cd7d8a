# One step of the mean flow, and the cross flow that continuity asks for.
#
# Each function does one level, one vector of columns or one group of modes; see plane.pxd.

from windsdm.kernels.lane_maths cimport within
from windsdm.kernels.lanes cimport (
    LANES, load, load_records, splat, store, store_records, vfloat, vmax, vmin, vsqrt
)
from windsdm.kernels.plane cimport (
    AGED, AIR_LOW_STRESS, AIR_NORMAL, AIR_RISE, AIR_SIDE_SLOPE, AIR_STRETCH, AIR_U, CROSSED, CURL_V,
    CURL_W, DEFICIT, DRIVE, FLOW_V, FLOW_W, GROUP, GROWN_MIXING, HALF_WAY, INVERSE_SIZE, MIXING,
    NORMAL, OWED, POTENTIAL, PUSH, SIDE_STRESS, STIRRED, STRAIN, TOP_STRESS, Mixing, Plane,
    Stencil, air_at, between, carrying, change, copy_edges, get, mixing, transport, variance_lost,
)


cdef inline void find_mixing(const Plane* plane, int k) noexcept nogil:
    # sigma D, and the ground's drag.
    cdef Py_ssize_t w = plane.width, a = plane.air_width
    cdef float* cell
    cdef const float* air
    cdef vfloat variance, slowing, crossed, aged, diffusivity
    # Where less than this of the air has crossed a rotor, D is the mean one, and a turnover old.
    cdef vfloat trace = splat(1e-7)
    cdef int block
    for block in range(plane.settings.ny // LANES):
        cell, air = plane.cells + k * plane.level + block * LANES, air_at(plane, k, block * LANES)
        variance = get(cell + plane.old, w, NORMAL + 1) + get(air, a, AIR_NORMAL + 1)
        variance += get(cell + plane.old, w, NORMAL + 2) + get(air, a, AIR_NORMAL + 2)
        crossed = get(cell + plane.old, w, CROSSED) + trace
        aged = get(cell + plane.old, w, AGED) + trace
        diffusivity = vsqrt(vmax(splat(1e-12), 0.5 * variance)) * crossed / (
            get(cell + plane.old, w, INVERSE_SIZE) + trace * splat(1 / plane.settings.diameter)
        )
        store(cell + MIXING * w, diffusivity)
        store(
            cell + GROWN_MIXING * w, diffusivity * aged / (aged + plane.settings.growth * crossed)
        )
        if k == 0:
            slowing = get(cell + plane.old, w, DEFICIT) / get(air, a, AIR_U)
            store(
                cell + plane.old - plane.level + TOP_STRESS * w,
                get(air, a, AIR_LOW_STRESS) * slowing * (2 + slowing),
            )
    copy_edges(plane, k, MIXING)
    copy_edges(plane, k, GROWN_MIXING)


cdef inline Stencil bounded(
    Stencil weights, const float* deficit, Py_ssize_t level, vfloat ambient
) noexcept nogil:
    # Slow air takes longer over a step, so it can bear less of the diffusion before it overshoots.
    cdef vfloat own = load(deficit), most = splat(0.2), scale = most / ambient
    weights.high = vmin(weights.high, most + scale * vmin(own, load(deficit + 1)))
    weights.low = vmin(weights.low, most + scale * vmin(own, load(deficit - 1)))
    weights.up = vmin(weights.up, most + scale * vmin(own, load(deficit + level)))
    weights.down = vmin(weights.down, most + scale * vmin(own, load(deficit - level)))
    return weights


cdef inline void find_drive(const Plane* plane, int k) noexcept nogil:
    cdef Py_ssize_t w = plane.width, a = plane.air_width
    cdef float* cell
    cdef const float* old
    cdef const float* air
    cdef float per_width = 1 / plane.settings.spacing, per_height = 1 / plane.levels[k].thickness
    cdef vfloat drive, time, lost
    cdef Stencil weights
    cdef int block, j
    for block in range(plane.settings.ny // LANES):
        j = block * LANES
        cell, air = plane.cells + k * plane.level + j, air_at(plane, k, j)
        old = cell + plane.old
        # The same time for every cell of a level, so that the diffusion moves no momentum.
        time = splat(plane.settings.dx) / get(air, a, AIR_U)
        weights, time = mixing(plane, k, j, time, plane.settings.mean_mixing, MIXING), 1 / time
        weights = bounded(weights, old + DEFICIT * w, plane.level, time * splat(plane.settings.dx))
        lost = time * variance_lost(weights, old + DEFICIT * w, plane.level)
        store(cell + STIRRED * w, get(cell, w, STIRRED) + lost)
        drive = time * change(weights, old + DEFICIT * w, plane.level)
        drive += get(cell, w, PUSH) + get(cell, w, OWED)
        drive -= get(old, w, DEFICIT) * get(air, a, AIR_STRETCH)
        drive -= per_width * (get(old, w, SIDE_STRESS) - get(old - 1, w, SIDE_STRESS))
        drive -= per_height * (get(old, w, TOP_STRESS) - get(old - plane.level, w, TOP_STRESS))
        store(cell + DRIVE * w, drive)


cdef inline void advance_mean(const Plane* plane, int k) noexcept nogil:
    # The first pass leaves the deficit half way, and the second carries that one.
    cdef Py_ssize_t w = plane.width, a = plane.air_width
    cdef float* cell
    cdef const float* air
    cdef float dx = plane.settings.dx, per_dx = 1 / dx
    cdef vfloat ambient, deficit, u, time, rate, least, step, v, rise, given, owed
    cdef int block, j
    for block in range(plane.settings.ny // LANES):
        j = block * LANES
        cell, air = plane.cells + k * plane.level + j, air_at(plane, k, j)
        ambient, deficit = get(air, a, AIR_U), get(cell + plane.old, w, DEFICIT)
        least = plane.settings.least_speed * ambient
        u = vmax(least, ambient + deficit)
        time = splat(dx) / u
        v = 0.5 * (get(cell, w, FLOW_V) + get(cell - 1, w, FLOW_V))
        rise = 0.5 * (get(cell, w, FLOW_W) + get(cell - plane.level, w, FLOW_W))
        rate = get(cell, w, DRIVE) - rise * get(air, a, AIR_RISE)
        rate += v * (plane.settings.coriolis - get(air, a, AIR_SIDE_SLOPE))
        rate += per_dx * u * change(carrying(plane, k, j, time), cell + plane.guess, plane.level)
        # It is u^2 that is stepped, so that thrust is momentum.
        given = vmax(splat(2 * dx) * rate, least * least - u * u)
        step = given / (u + vsqrt(u * u + given))
        if plane.guess == plane.old:
            store(cell + HALF_WAY * w, deficit + 0.5 * step)
        else:
            store(cell + plane.new + DEFICIT * w, vmax(least - ambient, deficit + step))
            # The cross flow fits the first pass, not this one. The next step makes up for that,
            # and for what air at its least speed could not give, so no momentum is lost.
            owed = get(cell, w, HALF_WAY) * get(cell, w, STRAIN)
            owed += rate - per_dx * (0.5 * given + (deficit + 0.5 * step) * step)
            # A debt that the air cannot pay soon is that of a flow that turns back, and is let go.
            store(cell + OWED * w, within(owed, splat(per_dx / 4) * ambient * ambient))
        store(cell + STRAIN * w, per_dx * step)


cdef inline void to_modes(const Plane* plane, int block) noexcept nogil:
    cdef vfloat sums[GROUP]
    cdef vfloat strain
    cdef const float* column = plane.cells + STRAIN * plane.width + block * LANES
    cdef const float* weights = plane.to_modes
    cdef int group, k, mode
    for group in range(plane.groups):
        for mode in range(GROUP):
            sums[mode] = splat(0)
        for k in range(plane.nz):
            strain = load(column + k * plane.level)
            for mode in range(GROUP):
                sums[mode] += weights[mode] * strain
            weights += GROUP
        store_records(
            plane.modes + (group * plane.settings.ny + block * LANES) * GROUP, sums, LANES
        )


cdef inline void solve_modes(const Plane* plane, int group) noexcept nogil:
    # With no side walls a mode decays both ways from its source, which is two running sums.
    cdef float decay[GROUP]
    cdef float total[GROUP]
    cdef float* modes = plane.modes + group * plane.settings.ny * GROUP
    cdef int _j, mode
    for mode in range(GROUP):
        decay[mode], total[mode] = plane.decay[group * GROUP + mode], 0
    for _j in range(plane.settings.ny):
        for mode in range(GROUP):
            total[mode] = modes[mode] + decay[mode] * total[mode]
            modes[mode] = total[mode]
        modes += GROUP
    for mode in range(GROUP):
        total[mode] *= decay[mode] / (1 - decay[mode] * decay[mode])
    for _j in range(plane.settings.ny):
        modes -= GROUP
        for mode in range(GROUP):
            total[mode] = modes[mode] + decay[mode] * total[mode]
            modes[mode] = total[mode]


cdef inline void from_modes(const Plane* plane, int block) noexcept nogil:
    cdef vfloat sums[GROUP]
    cdef vfloat amplitude
    cdef Py_ssize_t stride = plane.settings.ny * GROUP
    cdef float* modes = plane.modes + block * LANES * GROUP
    cdef float* column = plane.cells + POTENTIAL * plane.width + block * LANES
    cdef const float* weights = plane.from_modes
    cdef int group, k, mode
    for group in range(plane.groups):
        load_records(modes + group * stride, sums)
        for mode in range(GROUP):
            store(modes + group * stride + mode * LANES, sums[mode])
    for group in range(plane.groups):
        for k in range(GROUP):
            sums[k] = splat(0)
        for mode in range(plane.nz):
            amplitude = load(modes + (mode >> 3) * stride + (mode & 7) * LANES)
            for k in range(GROUP):
                sums[k] += weights[k] * amplitude
            weights += GROUP
        for k in range(GROUP):
            if group * GROUP + k < plane.nz:
                store(column + (group * GROUP + k) * plane.level, sums[k])


cdef inline void add_gradient(const Plane* plane, int k, Py_ssize_t target) noexcept nogil:
    # Put the new curl plus the potential's gradient in the two rows at `target`.
    cdef Py_ssize_t w = plane.width
    cdef int _block, ny = plane.settings.ny
    cdef float* cell = plane.cells + k * plane.level
    cdef float* potential = cell + POTENTIAL * w
    cdef float per_width = 1 / plane.settings.spacing, per_rise = plane.levels[k].per_rise
    cdef vfloat here, v, rise
    potential[ny] = 2 * potential[ny - 1] - potential[ny - 2]
    for _block in range(ny // LANES):
        here = get(cell, w, POTENTIAL)
        v = per_width * (get(cell + 1, w, POTENTIAL) - here)
        rise = per_rise * (get(cell + plane.level, w, POTENTIAL) - here)
        if plane.settings.curling:
            v += get(cell + plane.new, w, CURL_V)
            rise += get(cell + plane.new, w, CURL_W)
        store(cell + target, v)
        store(cell + target + w, rise)
        cell += LANES
    copy_edges(plane, k, target // w)


cdef inline void find_cross_flow(const Plane* plane, int k) noexcept nogil:
    add_gradient(plane, k, FLOW_V * plane.width)


cdef inline void advance_curl(const Plane* plane, int k) noexcept nogil:
    # The cross flow that side forces make is carried, and fades by diffusion.
    cdef Py_ssize_t w = plane.width, up = plane.level
    cdef float* cell
    cdef const float* old
    cdef float dx = plane.settings.dx
    cdef Mixing share = plane.settings.curl_mixing
    cdef vfloat ambient, deficit, beside, time, next_time, push
    cdef Stencil own, shared
    cdef int block, j
    for block in range(plane.settings.ny // LANES):
        j = block * LANES
        cell = plane.cells + k * up + j
        old, ambient = cell + plane.old, get(air_at(plane, k, j), plane.air_width, AIR_U)
        deficit, beside = get(old, w, DEFICIT), get(old + 1, w, DEFICIT)
        time = splat(dx) / vmax(plane.settings.least_speed * ambient, ambient + deficit)
        next_time = splat(dx) / vmax(plane.settings.least_speed * ambient, ambient + beside)
        own = transport(plane, k, j, time, share)
        shared = between(own, transport(plane, k, j + 1, next_time, share))
        push = time * (get(cell, w, PUSH + 1) - plane.settings.coriolis * deficit)
        push += next_time * (get(cell + 1, w, PUSH + 1) - plane.settings.coriolis * beside)
        store(
            cell + plane.new + CURL_V * w,
            get(old, w, CURL_V) + 0.5 * push + change(shared, old + CURL_V * w, up),
        )
        push = time * (get(cell, w, PUSH + 2) + get(cell + up, w, PUSH + 2))
        store(
            cell + plane.new + CURL_W * w,
            get(old, w, CURL_W) + 0.5 * push + change(own, old + CURL_W * w, up),
        )
    copy_edges(plane, k, plane.new // w + CURL_V)


cdef inline void find_curl_divergence(const Plane* plane, int k) noexcept nogil:
    cdef Py_ssize_t w = plane.width
    cdef float* cell = plane.cells + k * plane.level
    cdef const float* new
    cdef float per_width = 1 / plane.settings.spacing, per_height = 1 / plane.levels[k].thickness
    cdef int _block
    for _block in range(plane.settings.ny // LANES):
        new = cell + plane.new
        store(
            cell + STRAIN * w,
            per_width * (get(new, w, CURL_V) - get(new - 1, w, CURL_V))
            + per_height * (get(new, w, CURL_W) - get(new - plane.level, w, CURL_W)),
        )
        cell += LANES


cdef inline void project_curl(const Plane* plane, int k) noexcept nogil:
    add_gradient(plane, k, plane.new + CURL_V * plane.width)
