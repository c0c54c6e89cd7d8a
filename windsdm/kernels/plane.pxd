# How the march's y-z plane lies in memory, and how a quantity is carried across it.
#
# Cells are shaped (levels + 2, FIELDS, width), with a ghost level below and one above. Every row
# ends in MARGIN floats, which also serve the next row as its ghost on the low side. All that is
# marched is a departure from the undisturbed air, so a ghost of zero is an open boundary.
# uv and v stand on a cell's high y face, uw and w on its top, and the rest at its centre.

from windsdm.kernels.closure cimport Constants
from windsdm.kernels.lane_maths cimport magnitude, within
from windsdm.kernels.lanes cimport load, splat, vfloat, vmax, vmin

cdef enum:  # What is marched. There are two copies, which take turns to be the old and the new.
    DEFICIT = 0  # u less the undisturbed u, so negative in a wake
    NORMAL = 1  # uu, vv and ww
    SIDE_STRESS = 4  # uv
    TOP_STRESS = 5  # uw
    INVERSE_SIZE = 6  # 1 / diameter of the last rotor that the air crossed, diluted by mixing
    CROSSED = 7  # the share of the air that has crossed a rotor
    AGED = 8  # that share, times the turnovers D / sigma since it crossed
    CURL_V = 9  # the part of the cross flow that turns
    CURL_W = 10
    MARCHED = 11

cdef enum:  # What one step works out, after the two copies.
    FLOW_V = 22
    FLOW_W = 23
    PUSH = 24  # the turbines' force in x, y and z, in m/s2
    STIRRED = 27  # uu's production by shear that the cells miss, and by the mean's diffusion
    MIXING = 28  # sigma D, in m2/s
    GROWN_MIXING = 29  # the same, times the share of the eddies that have grown to that size
    DRIVE = 30  # the acceleration that does not depend on the cross flow
    HALF_WAY = 31  # the deficit in the middle of the step
    STRAIN = 32  # du/dx, or another divergence that the cross flow must undo
    POTENTIAL = 33
    TIME = 34  # that the step takes, in s
    DAMPING = 35  # the closure's rate, times that time
    SHEAR_GAIN = 36  # what the closure gives uw, in m2/s3
    STENCIL = 37  # four weights
    OWED = 41  # the acceleration that the last step failed to give
    FIELDS = 42

cdef enum:  # The undisturbed air, shaped (levels, AIR_FIELDS, air_width).
    AIR_U = 0
    AIR_V = 1
    AIR_W = 2  # through the level's top
    AIR_STRETCH = 3  # du/dx
    AIR_SIDE_SLOPE = 4  # du/dy
    AIR_RISE = 5  # du/dz
    AIR_TOP_RISE = 6  # du/dz at the level's top
    AIR_NORMAL = 7  # uu, vv and ww
    AIR_LOW_STRESS = 10  # uw at the level's floor
    AIR_TOP_STRESS = 11
    AIR_DISSIPATION = 12
    AIR_GIVEN = 13  # The rest follows from those.
    AIR_TKE = 13
    AIR_INVERSE_LENGTH = 14
    AIR_HELD = 15  # what the closure gives the undisturbed uu, vv, ww and uw
    AIR_FIELDS = 19

cdef enum:
    MARGIN = 16  # The widest vector.
    GROUP = 8  # Vertical modes are solved so many at a time.


ctypedef struct Level:
    float floor  # m
    float thickness
    float per_rise  # 1 / the distance to the centre above
    float per_drop  # and to the one below; zero at the ground


# Diffusivities, over sigma D.
ctypedef struct Mixing:
    float across
    float up


ctypedef struct Settings:
    int ny  # a multiple of MARGIN
    float spacing  # in y, which is zero at the first cell's centre
    double first_x
    double dx
    float diameter  # of the rotors, or their mean
    bint curling  # whether anything pushes the air sideways or up
    float coriolis  # 1/s
    float wake_tag  # 1 / the length of a fresh wake's eddies, in diameters
    float growth  # the age by which half of them have grown to a rotor's size, in turnovers
    Mixing stress_mixing
    Mixing mean_mixing
    Mixing curl_mixing
    Mixing tag_mixing
    float active_ambient  # the shares that carry a deficit: of the undisturbed vv,
    float active_across  # of the wake's own vv
    float active_up  # and of its ww
    float shear_gain  # a factor on what the closure gives a wake's uw
    float side_force  # the share of a rotor's force across the wind that the cross flow gets
    float tube_width  # over that of momentum theory
    float release  # the length over which a rotor's force enters, in diameters
    float most_thrust  # the highest C_T that a stream tube of momentum theory can hold
    float least_speed  # as a share of the undisturbed one
    int threads


ctypedef struct Plane:
    Settings settings
    Constants constants
    int nz
    int groups
    Py_ssize_t width  # of a row
    Py_ssize_t level  # from one level to the next
    Py_ssize_t old  # from `cells` to each copy
    Py_ssize_t new
    Py_ssize_t guess  # to the deficit that the cross flow carries
    float* cells  # the lowest level's first cell
    float* air
    Py_ssize_t air_width
    int air_varies  # 1 over terrain; else 0, and one vector serves the whole level
    const Level* levels
    const float* ambient  # the table of layout.pxd
    const float* to_modes  # (groups, nz, GROUP)
    const float* from_modes  # (groups of levels, modes, GROUP)
    const float* decay  # of each mode, from one cell to the next
    float* modes  # (groups, ny, GROUP)


# The weights with which a cell moves towards its neighbours' values.
ctypedef struct Stencil:
    vfloat high
    vfloat low
    vfloat up
    vfloat down


cdef inline vfloat get(const float* cell, Py_ssize_t width, int field) noexcept nogil:
    return load(cell + field * width)


cdef inline float* air_at(const Plane* plane, int k, int j) noexcept nogil:
    return plane.air + k * AIR_FIELDS * plane.air_width + j * plane.air_varies


cdef inline Py_ssize_t level_above(const Plane* plane, int k) noexcept nogil:
    # For what has no ghost level: the top one is its own neighbour.
    return plane.level if k < plane.nz - 1 else 0


cdef inline void copy_edges(const Plane* plane, int k, int field) noexcept nogil:
    cdef float* row = plane.cells + k * plane.level + field * plane.width
    (row - 1)[0], row[plane.settings.ny] = row[0], row[plane.settings.ny - 1]


cdef inline vfloat inflow(vfloat courant) noexcept nogil:
    # A neighbour's weight, for a flow from it of so many cells a step. The difference is central,
    # with 15% of an upwind one's damping, or what an explicit step needs.
    courant = within(courant, splat(0.75))
    return 0.5 * (courant + magnitude(courant) * vmax(splat(0.15), magnitude(courant)))


cdef inline Stencil carrying(const Plane* plane, int k, int j, vfloat time) noexcept nogil:
    # What the cross flow does in this time.
    cdef Py_ssize_t w = plane.width, a = plane.air_width
    cdef const float* cell = plane.cells + k * plane.level + j
    cdef const float* air = air_at(plane, k, j)
    cdef vfloat sideways = time * splat(1 / plane.settings.spacing), v = get(air, a, AIR_V)
    cdef vfloat upwards = time * splat(1 / plane.levels[k].thickness)
    cdef Stencil weights
    weights.high = inflow(-sideways * (v + get(cell, w, FLOW_V)))
    weights.low = inflow(sideways * (v + get(cell - 1, w, FLOW_V)))
    weights.up = inflow(-upwards * (get(air, a, AIR_W) + get(cell, w, FLOW_W)))
    weights.down = splat(0)
    if k:
        weights.down = inflow(
            upwards * (get(air - AIR_FIELDS * a, a, AIR_W) + get(cell - plane.level, w, FLOW_W))
        )
    return weights


cdef inline Stencil mixing(
    const Plane* plane, int k, int j, vfloat time, Mixing share, int field
) noexcept nogil:
    # What a diffusivity of a share of a field does in this time, as far as an explicit step can.
    cdef const float* here = plane.cells + k * plane.level + field * plane.width + j
    cdef Level level = plane.levels[k]
    cdef float area = plane.settings.spacing * plane.settings.spacing
    cdef vfloat own = load(here), scale = time * splat(share.across / 2), most = splat(0.2 * area)
    cdef Stencil weights
    weights.high = vmin(scale * (own + load(here + 1)), most) * splat(1 / area)
    weights.low = vmin(scale * (own + load(here - 1)), most) * splat(1 / area)
    scale = time * splat(share.up / 2)
    weights.up = vmin(scale * (own + load(here + level_above(plane, k))), most)
    weights.down = vmin(scale * (own + load(here - plane.level)), most)
    weights.up *= splat(level.per_rise / level.thickness)
    weights.down *= splat(level.per_drop / level.thickness)
    return weights


cdef inline Stencil transport(
    const Plane* plane, int k, int j, vfloat time, Mixing share
) noexcept nogil:
    # Both, scaled down where together they would overshoot.
    cdef Stencil both = carrying(plane, k, j, time)
    cdef Stencil mixed = mixing(plane, k, j, time, share, GROWN_MIXING)
    cdef vfloat scale
    both.high, both.low = both.high + mixed.high, both.low + mixed.low
    both.up, both.down = both.up + mixed.up, both.down + mixed.down
    scale = 1 / vmax(splat(1), both.high + both.low + both.up + both.down)
    both.high, both.low = both.high * scale, both.low * scale
    both.up, both.down = both.up * scale, both.down * scale
    return both


cdef inline Stencil between(Stencil one, Stencil other) noexcept nogil:
    one.high = 0.5 * (one.high + other.high)
    one.low = 0.5 * (one.low + other.low)
    one.up = 0.5 * (one.up + other.up)
    one.down = 0.5 * (one.down + other.down)
    return one


cdef inline vfloat variance_lost(
    Stencil weights, const float* here, Py_ssize_t level
) noexcept nogil:
    # By how much a diffusion lowers the square of what it mixes.
    cdef vfloat own = load(here), high = load(here + 1) - own, low = load(here - 1) - own
    cdef vfloat up = load(here + level) - own, down = load(here - level) - own
    return (
        weights.high * high * high + weights.low * low * low
        + weights.up * up * up + weights.down * down * down
    )


cdef inline vfloat change(Stencil weights, const float* here, Py_ssize_t level) noexcept nogil:
    cdef vfloat own = load(here)
    return (
        weights.high * (load(here + 1) - own) + weights.low * (load(here - 1) - own)
        + weights.up * (load(here + level) - own) + weights.down * (load(here - level) - own)
    )
