# What sloping ground and unequal levels change in the kernels. docs/terrain.md has the method.
#
# With the height above the ground h(x, y) as the third coordinate, a particle rises at
# w - u h_x - v h_y, and d/dx at one elevation is d/dx along the grid less h_x d/dz.

from windsdm.kernels.lanes cimport (
    lanes_less, load_first, splat, to_float, to_int, vfloat, vmin, where_less
)
from windsdm.kernels.layout cimport (
    COEFFICIENTS, GRADIENT, GROUND_COLUMNS, GROUND_LIFT, GROUND_SLOPE, LEVEL_FACE, LEVEL_THICKNESS,
    Grid, Run, cell_size, face_gradients, level_at, pair, read,
)


cdef inline float* ground_at(const Grid* grid, int i, int j, int component) noexcept nogil:
    return <float*>grid.ground + (<Py_ssize_t>i * GROUND_COLUMNS + component) * grid.ny + j


cdef inline vfloat under(const Grid* grid, Run run, int component) noexcept nogil:
    return load_first(ground_at(grid, run.i, run.j, component), run.n)


# A potential's Cartesian gradient at the offset f in a cell: lower[a] + rise[a] f[a], and for the
# two level axes lean[a] f[2] besides.
ctypedef struct Kick:
    vfloat lower[3]
    vfloat rise[3]
    vfloat lean[2]


cdef inline void find_kick(
    Kick* kick, const Grid* grid, Run run, const float* potential
) noexcept nogil:
    cdef vfloat slope[2]
    cdef vfloat along, steepness = splat(1)
    cdef int a
    for a in range(3):
        face_gradients(grid, run, potential, a, kick.lower + a, kick.rise + a)
    kick.lean[0] = kick.lean[1] = splat(0)
    if not grid.ground:
        return
    for a in range(2):
        slope[a] = under(grid, run, GROUND_SLOPE + a)
    if run.k == 0:
        # On the ground, the gradient is the one that bends the air along it.
        along = -under(grid, run, GROUND_LIFT)
        for a in range(2):
            along += slope[a] * (kick.lower[a] + 0.5 * kick.rise[a])
            steepness += slope[a] * slope[a]
        kick.lower[2] = along / steepness
        kick.rise[2] -= kick.lower[2]
    for a in range(2):
        kick.lower[a] -= slope[a] * kick.lower[2]
        kick.lean[a] = -slope[a] * kick.rise[2]


cdef inline vfloat kick_at(const Kick* kick, const vfloat* f, int a) noexcept nogil:
    cdef vfloat gradient = kick.lower[a] + kick.rise[a] * f[a]
    return gradient + kick.lean[a] * f[2] if a < 2 else gradient


cdef inline void find_rise(
    vfloat* rise, const Grid* grid, Run run, const float* coefficients, bint linear_mean
) noexcept nogil:
    # How much the mean's component a grows across a cell along the grid's axis b, at 3 a + b.
    cdef vfloat gradient[3]
    cdef int a, b
    for a in range(3):
        for b in range(3):
            gradient[b] = read(grid, run, coefficients, COEFFICIENTS, GRADIENT + 3 * a + b)
        if grid.ground:
            for b in range(2):
                gradient[b] += under(grid, run, GROUND_SLOPE + b) * gradient[2]
        for b in range(3):
            rise[3 * a + b] = splat(cell_size(grid, run.k, b) * linear_mean) * gradient[b]


cdef inline vfloat change_level(
    const Grid* grid, int k, vfloat* z, vfloat chance, unsigned lanes
) noexcept nogil:
    # Turn heights in level k's cells into the cells of the levels that they have reached. A
    # particle has its level's mass, so return how many of those stand for each: the ratio of the
    # masses, rounded up or down by a uniform `chance`. Only the given lanes are followed.
    cdef const float* level = level_at(grid, k)
    cdef vfloat own = splat(level[LEVEL_THICKNESS]), face = splat(level[LEVEL_FACE])
    cdef vfloat height = face + (z[0] - splat(k)) * own, reached = splat(k), thickness = own, edge
    cdef int other
    for other in range(k + 1, grid.nz + 1):
        level = level_at(grid, other)
        edge = splat(level[LEVEL_FACE])
        reached = where_less(height, edge, reached, splat(other))
        face = where_less(height, edge, face, edge)
        thickness = where_less(height, edge, thickness, splat(level[LEVEL_THICKNESS]))
        if not lanes & lanes_less(edge + splat(level[LEVEL_THICKNESS]), height):
            break
    for other in range(k - 1, -1, -1):
        level = level_at(grid, other)
        edge = splat(level_at(grid, other + 1)[LEVEL_FACE])
        reached = where_less(height, edge, splat(other), reached)
        face = where_less(height, edge, splat(level[LEVEL_FACE]), face)
        thickness = where_less(height, edge, splat(level[LEVEL_THICKNESS]), thickness)
        if not lanes & lanes_less(height, splat(level[LEVEL_FACE])):
            break
    thickness = 1 / thickness
    # Rounding must neither carry a particle into the next level, nor copy one that stays.
    z[0] = reached + vmin(splat(0.9999), (height - face) * thickness)
    return to_float(to_int(own * thickness + splat(1e-5) + chance * splat(0.99998)))


cdef inline void sheared(vfloat* stress, const vfloat* gradient, float time) noexcept nogil:
    # Change the stresses as a free move of this many seconds does: u' loses time grad<U> u'.
    cdef vfloat half[9]
    cdef int a, b, c
    for a in range(3):
        for b in range(3):
            half[3 * a + b] = stress[pair(a, b)]
            for c in range(3):
                half[3 * a + b] -= splat(time) * gradient[3 * a + c] * stress[pair(c, b)]
    for a in range(3):
        for b in range(a + 1):
            stress[pair(a, b)] = half[3 * a + b]
            for c in range(3):
                stress[pair(a, b)] -= half[3 * a + c] * (splat(time) * gradient[3 * b + c])
