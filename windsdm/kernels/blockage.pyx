"""The potential flow round rotors, which a march cannot carry upwind."""

from cython.parallel cimport prange

from windsdm.kernels.lane_maths cimport magnitude, with_sign_of
from windsdm.kernels.lanes cimport (
    LANES, lane_numbers, load_first, splat, store_first, vfloat, vmax, vsqrt, where_less
)

cdef enum:
    SWELLING_ENDS = 3  # diameters behind a rotor


def at_hubs(
    float[::1] change,  # OUT: of each rotor's wind, in m/s
    const float[:, ::1] discs,  # IN: rows of x, y, z, radius and the slowing at the disc in m/s
    float speed_up,
):
    """Add up what the other rotors, and their images in the ground, do to each one's wind.

    Behind a rotor the air is sped up, by the share `speed_up` of what it is slowed ahead.
    """
    cdef int count = discs.shape[1], block, first, n, other
    cdef vfloat x, y, z, total, own, induced
    with nogil:
        for block in range((count + LANES - 1) // LANES):
            first = block * LANES
            n, total = min(<int>LANES, count - first), splat(0)
            x, y = load_first(&discs[0, first], n), load_first(&discs[1, first], n)
            z = load_first(&discs[2, first], n)
            for other in range(count):
                own = magnitude(lane_numbers() - splat(other - first))
                induced = discs[4, other] * with_image(
                    x - discs[0, other], y - discs[1, other], z, discs[2, other], discs[3, other]
                )
                induced *= where_less(induced, splat(0), splat(1), splat(speed_up))
                total += where_less(own, splat(0.5), splat(0), induced)
            store_first(&change[first], total, n)


def on_grid(
    float[:, :, ::1] slowing,  # OUT: (x, z, y), in m/s
    float[:, :, ::1] suction,  # OUT: the same shape; the fall in pressure over rho U, in m/s
    const float[::1] x,  # IN
    const float[::1] y,  # IN
    const float[::1] z,  # IN
    const float[:, ::1] discs,  # IN: as above
    float release,
    float beside,
    int n_threads,
):
    """Add the rotors' induction upwind of them, and let it fade as the march takes over.

    That is over `release` diameters behind each. Meanwhile the swelling wake speeds the air round
    it up, by `beside` times the same pattern, until it starts to draw air in again.
    """
    cdef int i, k, block, disc, first, n
    cdef float behind, fade, swelling
    cdef vfloat across, slowed, sucked, change
    for i in prange(x.shape[0], nogil=True, num_threads=n_threads, schedule="dynamic"):
        for k in range(z.shape[0]):
            for block in range((y.shape[0] + LANES - 1) // LANES):
                first = block * LANES
                n = min(<int>LANES, y.shape[0] - first)
                across, slowed, sucked = load_first(&y[first], n), splat(0), splat(0)
                for disc in range(discs.shape[1]):
                    behind = (x[i] - discs[0, disc]) / (2 * discs[3, disc])
                    if behind < SWELLING_ENDS:
                        fade = min(<float>1, max(<float>0, 1 - behind / release))
                        swelling = beside * min(1 - fade, 2 * (SWELLING_ENDS - behind))
                        change = discs[4, disc] * with_image(
                            splat(x[i] - discs[0, disc]), across - discs[1, disc], splat(z[k]),
                            discs[2, disc], discs[3, disc],
                        )
                        slowed = slowed + (fade - swelling) * magnitude(change)
                        sucked = sucked + (fade + swelling) * change
                store_first(&slowing[i, k, first], slowed, n)
                store_first(&suction[i, k, first], sucked, n)


cdef inline vfloat with_image(
    vfloat behind, vfloat across, vfloat z, float hub, float radius
) noexcept nogil:
    cdef float scale = 1 / radius
    behind, across = scale * behind, scale * across
    return with_sign_of(
        solid_angle(magnitude(behind), across * across + (scale * (z - hub)) * (scale * (z - hub)))
        + solid_angle(
            magnitude(behind), across * across + (scale * (z + hub)) * (scale * (z + hub))
        ),
        behind,
    )


cdef inline vfloat solid_angle(vfloat axial, vfloat radial_squared) noexcept nogil:
    # That of a disc of unit radius, over 2 pi, to which a vortex cylinder's induction is
    # proportional. In oblate spheroidal coordinates this form is exact on the axis, in the disc's
    # plane and far away.
    cdef vfloat tiny = splat(1e-12), outside = axial * axial + radial_squared - 1
    cdef vfloat both = vsqrt(outside * outside + 4 * axial * axial + tiny)
    cdef vfloat larger = vsqrt(0.5 * (both + magnitude(outside))), smaller = axial / larger
    cdef vfloat xi = where_less(outside, splat(0), smaller, larger)
    cdef vfloat eta = where_less(outside, splat(0), larger, smaller)
    return eta / vmax(tiny, (vsqrt(1 + xi * xi) + xi) * vsqrt(both))
