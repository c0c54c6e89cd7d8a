# One step of the stresses' departures from those of the undisturbed air; see plane.pxd.
#
#     DR/Dt = (1 - C_2) P + B - 2 r R + diffusion,  less the same of the undisturbed air

from windsdm.kernels.closure cimport Ambient, Balance, balance, noise
from windsdm.kernels.lane_maths cimport within
from windsdm.kernels.lanes cimport LANES, splat, store, vfloat, vmax, vmin, vsqrt
from windsdm.kernels.layout cimport AMBIENT_COLUMNS, AMBIENT_DAMPING, UW, WW
from windsdm.kernels.plane cimport (
    AGED, AIR_DISSIPATION, AIR_FIELDS, AIR_HELD, AIR_INVERSE_LENGTH, AIR_LOW_STRESS, AIR_NORMAL,
    AIR_RISE, AIR_TKE, AIR_TOP_RISE, AIR_TOP_STRESS, AIR_U, CROSSED, DAMPING, DEFICIT, FLOW_V,
    FLOW_W, GROWN_MIXING, INVERSE_SIZE, MIXING, NORMAL, SHEAR_GAIN, SIDE_STRESS, STENCIL, STIRRED,
    STRAIN, TIME, TOP_STRESS, Plane, Stencil, air_at, between, change, copy_edges, get,
    level_above, transport,
)


cdef inline vfloat ambient_shear_stress(const float* air, Py_ssize_t a) noexcept nogil:
    return 0.5 * (get(air, a, AIR_LOW_STRESS) + get(air, a, AIR_TOP_STRESS))


cdef inline float buoyancy(const Plane* plane, int k) noexcept nogil:
    # The rate at which it damps w', in 1/s.
    return plane.ambient[k * AMBIENT_COLUMNS + AMBIENT_DAMPING]


cdef inline Balance close(
    const Plane* plane, int k, const float* air, vfloat added_tke, vfloat added_production,
    vfloat tag, vfloat* gain,
) noexcept nogil:
    # `gain` gets B - 2 r R of the undisturbed uu, vv, ww and uw, with the B and r that hold here.
    cdef Py_ssize_t a = plane.air_width
    cdef const float* level = plane.ambient + k * AMBIENT_COLUMNS
    cdef vfloat shear_stress = ambient_shear_stress(air, a)
    cdef Ambient ambient
    cdef Balance found
    cdef int n
    ambient.tke, ambient.dissipation = get(air, a, AIR_TKE), get(air, a, AIR_DISSIPATION)
    ambient.inverse_length = get(air, a, AIR_INVERSE_LENGTH)
    found = balance(
        ambient.tke + added_tke, added_production - shear_stress * get(air, a, AIR_RISE), tag,
        ambient, level, &plane.constants,
    )
    for n in range(3):
        gain[n] = noise(&found, level, n) - 2 * found.rate * get(air, a, AIR_NORMAL + n)
    gain[3] = noise(&found, level, UW) - 2 * found.rate * shear_stress
    return found


cdef inline void complete_air(const Plane* plane, int k) noexcept nogil:
    # Work out what follows from the given air. Subtracting its own balance holds any profile.
    cdef Py_ssize_t a = plane.air_width
    cdef float* air
    cdef vfloat gain[4]
    cdef vfloat tke, zero = splat(0)
    cdef int block, n
    for block in range(plane.settings.ny // LANES if plane.air_varies else 1):
        air = air_at(plane, k, block * LANES)
        tke = 0.5 * (
            get(air, a, AIR_NORMAL) + get(air, a, AIR_NORMAL + 1) + get(air, a, AIR_NORMAL + 2)
        )
        store(air + AIR_TKE * a, tke)
        store(air + AIR_INVERSE_LENGTH * a, get(air, a, AIR_DISSIPATION) / (tke * vsqrt(tke)))
        close(plane, k, air, zero, zero, zero, gain)
        for n in range(4):
            store(air + (AIR_HELD + n) * a, gain[n])


cdef inline void find_production(
    const Plane* plane, int k, const float* cell, const float* air, vfloat* production
) noexcept nogil:
    # Of uu, vv and ww, beyond the undisturbed air's.
    cdef Py_ssize_t w = plane.width, a = plane.air_width, up = plane.level
    cdef const float* old = cell + plane.old
    cdef const float* new = cell + plane.new
    cdef float per_width = 1 / plane.settings.spacing
    cdef vfloat deficit = get(new, w, DEFICIT)
    cdef vfloat over = get(old, w, TOP_STRESS), under = get(old - up, w, TOP_STRESS)
    cdef vfloat work = (over + under) * get(air, a, AIR_RISE)
    cdef int n
    if k == 0:  # The wall cell keeps the undisturbed profile's shape, scaled to its own wind.
        work += (over + under + 2 * ambient_shear_stress(air, a)) * (
            get(air, a, AIR_RISE) * deficit / get(air, a, AIR_U)
        )
    work += per_width * (
        get(old, w, SIDE_STRESS) * (get(new + 1, w, DEFICIT) - deficit)
        + get(old - 1, w, SIDE_STRESS) * (deficit - get(new - 1, w, DEFICIT))
    )
    work += plane.levels[k].per_rise * (
        (over + get(air, a, AIR_TOP_STRESS)) * (get(new + up, w, DEFICIT) - deficit)
    )
    work += plane.levels[k].per_drop * (
        (under + get(air, a, AIR_LOW_STRESS)) * (deficit - get(new - up, w, DEFICIT))
    )
    production[0] = get(cell, w, STRAIN)
    production[1] = per_width * (get(cell, w, FLOW_V) - get(cell - 1, w, FLOW_V))
    production[2] = -production[0] - production[1]
    for n in range(3):
        production[n] *= splat(-2) * (get(old, w, NORMAL + n) + get(air, a, AIR_NORMAL + n))
    production[0] += get(cell, w, STIRRED) - work


cdef inline void advance_normal_stresses(const Plane* plane, int k) noexcept nogil:
    cdef Py_ssize_t w = plane.width, a = plane.air_width, up = plane.level
    cdef float* cell
    cdef float* new
    cdef const float* old
    cdef const float* air
    cdef vfloat production[3]
    cdef vfloat gain[4]
    cdef vfloat ambient, time, kept, value, young, inverse_size
    cdef float slow = 1 - plane.constants.c_2
    cdef Balance found
    cdef Stencil weights
    cdef int block, j, n
    for block in range(plane.settings.ny // LANES):
        j = block * LANES
        cell, air = plane.cells + k * up + j, air_at(plane, k, j)
        old, new = cell + plane.old, cell + plane.new
        ambient = get(air, a, AIR_U)
        time = splat(plane.settings.dx) / vmax(
            plane.settings.least_speed * ambient,
            ambient + 0.5 * (get(old, w, DEFICIT) + get(new, w, DEFICIT)),
        )
        find_production(plane, k, cell, air, production)
        inverse_size = get(old, w, INVERSE_SIZE)
        young = 1 - get(cell, w, GROWN_MIXING) / get(cell, w, MIXING)
        found = close(
            plane, k, air,
            vmax(
                splat(-0.75) * get(air, a, AIR_TKE),
                0.5 * (get(old, w, NORMAL) + get(old, w, NORMAL + 1) + get(old, w, NORMAL + 2)),
            ),
            0.5 * (production[0] + production[1] + production[2]),
            plane.settings.wake_tag * inverse_size * young, gain,
        )
        weights = transport(plane, k, j, time, plane.settings.stress_mixing)
        kept = 1 / (1 + 2 * found.rate * time)
        for n in range(3):
            value = slow * production[n] + gain[n] - get(air, a, AIR_HELD + n)
            if n == WW:
                value -= splat(2 * buoyancy(plane, k)) * get(old, w, NORMAL + WW)
            value = get(old, w, NORMAL + n) + time * value
            value = kept * (value + change(weights, old + (NORMAL + n) * w, up))
            store(new + (NORMAL + n) * w, vmax(value, splat(-0.7) * get(air, a, AIR_NORMAL + n)))
        store(cell + TIME * w, time)
        store(cell + DAMPING * w, found.rate * time)
        store(
            cell + SHEAR_GAIN * w, plane.settings.shear_gain * (gain[3] - get(air, a, AIR_HELD + 3))
        )
        store(cell + STENCIL * w, weights.high)
        store(cell + (STENCIL + 1) * w, weights.low)
        store(cell + (STENCIL + 2) * w, weights.up)
        store(cell + (STENCIL + 3) * w, weights.down)
        weights = transport(plane, k, j, time, plane.settings.tag_mixing)
        for n in range(INVERSE_SIZE, AGED + 1):
            value = get(old, w, n) + change(weights, old + n * w, up)
            if n == AGED:
                value += time * get(cell, w, MIXING) * inverse_size * (
                    inverse_size / (get(old, w, CROSSED) + splat(1e-7))
                )
            store(new + n * w, vmax(splat(0), value))
    for n in range(TIME, STENCIL + 4):
        copy_edges(plane, k, n)


cdef inline Stencil stored_stencil(const float* cell, Py_ssize_t w) noexcept nogil:
    cdef Stencil weights
    weights.high, weights.low = get(cell, w, STENCIL), get(cell, w, STENCIL + 1)
    weights.up, weights.down = get(cell, w, STENCIL + 2), get(cell, w, STENCIL + 3)
    return weights


cdef inline vfloat on_face(
    const float* cell, Py_ssize_t other, Py_ssize_t w, int field
) noexcept nogil:
    return 0.5 * (get(cell, w, field) + get(cell + other, w, field))


cdef inline vfloat followed(
    const Plane* plane, const float* cell, Py_ssize_t other, vfloat variance
) noexcept nogil:
    # A deficit and its shear stress spread as a wave, at about sigma. Where the air is slow and
    # gusty, a step can follow only so much of the variance.
    cdef vfloat speed = splat(plane.settings.spacing) / on_face(cell, other, plane.width, TIME)
    return vmin(variance, 0.5 * speed * speed)


cdef inline vfloat relaxed(
    const Plane* plane, const float* cell, Py_ssize_t other, int field, Stencil weights,
    vfloat source,
) noexcept nogil:
    # A shear stress after the step, on the face between a cell and the one `other` further on.
    cdef Py_ssize_t w = plane.width
    cdef const float* old = cell + plane.old
    return (
        get(old, w, field) + on_face(cell, other, w, TIME) * source
        + change(weights, old + field * w, plane.level)
    ) / (1 + 2 * on_face(cell, other, w, DAMPING))


cdef inline void advance_shear_stresses(const Plane* plane, int k) noexcept nogil:
    cdef Py_ssize_t w = plane.width, a = plane.air_width, up = plane.level
    cdef Py_ssize_t above = level_above(plane, k), air_above = AIR_FIELDS * a if above else 0
    cdef float* cell
    cdef float* new
    cdef const float* old
    cdef const float* air
    cdef float slow = 1 - plane.constants.c_2
    cdef float per_width = 1 / plane.settings.spacing, per_height = 1 / plane.levels[k].thickness
    cdef vfloat deficit, source, value, along, across, added, ambient
    cdef vfloat realizable = splat(0.9)  # The most that a correlation's square may be.
    cdef Stencil own, weights
    cdef int block
    for block in range(plane.settings.ny // LANES):
        cell, air = plane.cells + k * up + block * LANES, air_at(plane, k, block * LANES)
        old, new = cell + plane.old, cell + plane.new
        deficit, own = get(new, w, DEFICIT), stored_stencil(cell, w)

        across = plane.settings.active_ambient * get(air, a, AIR_NORMAL + 1)
        across += plane.settings.active_across * on_face(old, 1, w, NORMAL + 1)
        along = on_face(new, 1, w, NORMAL) + get(air, a, AIR_NORMAL)
        source = get(old, w, SIDE_STRESS) * per_height * (
            on_face(cell, 1, w, FLOW_W) - on_face(cell - up, 1, w, FLOW_W)
        ) - followed(plane, cell, 1, across) * per_width * (get(new + 1, w, DEFICIT) - deficit)
        weights = between(own, stored_stencil(cell + 1, w))
        value = relaxed(plane, cell, 1, SIDE_STRESS, weights, slow * source)
        store(
            new + SIDE_STRESS * w,
            within(value, vsqrt(vmax(splat(0), realizable * along * across))),
        )

        added, ambient = on_face(old, up, w, NORMAL + 2), get(air, a, AIR_TOP_STRESS)
        across = plane.settings.active_up * added + on_face(air, air_above, a, AIR_NORMAL + 2)
        along = on_face(new, up, w, NORMAL) + on_face(air, air_above, a, AIR_NORMAL)
        source = (get(old, w, TOP_STRESS) + ambient) * per_width * (
            on_face(cell, above, w, FLOW_V) - on_face(cell - 1, above, w, FLOW_V)
        ) - added * get(air, a, AIR_TOP_RISE)
        source -= followed(plane, cell, above, across) * plane.levels[k].per_rise * (
            get(new + up, w, DEFICIT) - deficit
        )
        weights = between(own, stored_stencil(cell + above, w))
        weights.down *= splat(k > 0)  # The ground's drag is no neighbour to mix with.
        value = relaxed(
            plane, cell, above, TOP_STRESS, weights,
            slow * source + on_face(cell, above, w, SHEAR_GAIN)
            - buoyancy(plane, k) * get(old, w, TOP_STRESS),
        )
        along = vmax(realizable * along * across, ambient * ambient)
        store(new + TOP_STRESS * w, within(value + ambient, vsqrt(along)) - ambient)
