import numpy as np
import pytest

from tests.kernels import boxes
from tests.kernels.boxes import Box, U, X, as_field, assert_close, make_grid
from windsdm.flow.tensors import packed, unpacked
from windsdm.kernels import layout, random

KEY = 12345


class Push:
    """The push's inputs: all zero, until a test fills them in."""

    def __init__(self, box, **options):
        grid = box.grid
        self.box = box
        self.options = {"c_2": 0.6, "ageing": 0, "linear_mean": False, "conservative": False}
        self.options |= options
        self.moments = np.zeros((grid.cells, layout.MOMENTS))
        self.moments[:, layout.COUNT] = box.counts
        self.gradient = np.zeros((grid.cells, 3, 3))
        self.rate = np.zeros(grid.cells)
        self.noise = np.zeros((grid.cells, 3, 3))
        self.correction, self.drift = grid.scalar_field(), grid.scalar_field()
        self.ambient = np.zeros((grid.nz, layout.AMBIENT_COLUMNS), np.float32)
        self.table = boxes.noise_table()

    def randomise(self, rng):
        box, grid = self.box, self.box.grid
        self.moments[:, layout.MEAN : layout.MEAN + 3] = box.means(box.particles[U])
        self.moments[:, layout.CENTROID : layout.CENTROID + 3] = box.means(box.offsets)
        self.gradient = rng.normal(0, 0.1, self.gradient.shape)
        self.rate = rng.uniform(0.05, 1, grid.cells)
        root = rng.normal(0, 0.3, self.noise.shape)
        self.noise = root @ root.transpose(0, 2, 1) + 0.2 * np.eye(3)
        self.correction, self.drift = (boxes.random_field(grid, rng) for _ in range(2))
        self.ambient[:, layout.AMBIENT_FORCE : layout.AMBIENT_FORCE + 2] = rng.random((grid.nz, 2))
        for column in (layout.AMBIENT_MEAN, layout.AMBIENT_DAMPING, layout.AMBIENT_CORIOLIS):
            self.ambient[:, column] = rng.normal(0, 0.02, grid.nz)
        return self

    def run(self, kernels, threads=1):
        box, grid = self.box, self.box.grid
        coefficients = np.zeros((grid.cells, layout.COEFFICIENTS))
        coefficients[:, layout.GRADIENT : layout.GRADIENT + 9] = self.gradient.reshape(-1, 9)
        coefficients[:, layout.RATE] = self.rate
        coefficients[:, layout.NOISE : layout.NOISE + 6] = packed(self.noise)
        data, self.tally = box.data.copy(), box.tally()
        kernels.push.push(
            data, *self.tally, box.start, as_field(grid, self.moments),
            as_field(grid, coefficients), self.correction, self.drift, self.ambient, self.table,
            KEY, self.options, grid.struct, threads,
        )  # fmt: skip
        return data

    def normals(self):
        """Each short row of cells reads three runs of the table, from places of its own."""
        box = self.box
        bits = [boxes.splitmix(KEY, cell) for cell in range(box.grid.cells)]
        first = np.array([[b >> 21 * a & 2**21 - 1 for a in range(3)] for b in bits])
        leader = box.cell - box.cell % box.grid.ny % random.CELLS_PER_WINDOW
        rank = np.arange(box.start[0], box.start[-1]) - box.start[leader]
        length = self.table.shape[1] - layout.PADDING
        return self.table[random.NORMALS, (first[leader] + rank[:, None]) % length]

    def expected(self):
        box, grid, dt, cell = self.box, self.box.grid, self.box.grid.dt, self.box.cell
        conservative, xi = self.options["conservative"], self.normals()
        others = np.ones(grid.cells)
        if conservative:
            others = np.maximum(box.counts, 1) / np.maximum(box.counts - 1, 1)
            xi = xi - box.means(xi)[cell]
        rapid = self.options["c_2"] * self.gradient
        alpha = (self.rate * others)[:, None] - np.diagonal(rapid, axis1=1, axis2=2)
        level = self.ambient[boxes.corners(grid)[:, 2]]
        alpha[:, 2] += others * level[:, layout.AMBIENT_DAMPING]
        decay = rapid * (-np.expm1(-alpha * dt) / alpha)[:, :, None]
        decay[:, range(3), range(3)] = np.exp(-alpha * dt)
        both = alpha[:, :, None] + alpha[:, None, :]
        root = np.linalg.cholesky(self.noise * others[:, None, None] * -np.expm1(-both * dt) / both)

        mean = self.moments[cell, layout.MEAN : layout.MEAN + 3]
        if self.options["linear_mean"]:
            centroid = self.moments[cell, layout.CENTROID : layout.CENTROID + 3]
            mean = mean + times(self.gradient[cell], (box.offsets - centroid) * grid.spacing)
        old = box.particles[U] - box.gradient(self.correction)
        new = mean + times(decay[cell], old - mean) + times(root[cell], xi)
        departure = self.moments[:, layout.MEAN : layout.MEAN + 2] - level[:, :2]
        force = level[:, layout.AMBIENT_CORIOLIS, None] * departure[:, ::-1] * [1, -1]
        force += level[:, layout.AMBIENT_FORCE : layout.AMBIENT_FORCE + 2]
        new[:, :2] += dt * force[cell]
        move = dt * (new if conservative else old) + box.gradient(self.drift)
        if conservative:
            move += dt**2 / 2 * times(self.gradient, self.moments[:, :3])[cell]
        return box.particles[X] + move / grid.spacing, new


def times(matrices, vectors):
    return np.einsum("nab,nb->na", matrices, vectors)


@pytest.mark.parametrize("boundaries", boxes.BOUNDARIES)
@pytest.mark.parametrize("conservative", [False, True])
@pytest.mark.parametrize("linear_mean", [False, True])
def test_the_push_is_its_equation(kernels, rng, boundaries, conservative, linear_mean):
    box = Box(make_grid(boundaries=boundaries), rng)
    push = Push(box, conservative=conservative, linear_mean=linear_mean).randomise(rng)
    data = boxes.on_any_threads(lambda threads: push.run(kernels, threads))
    position, velocity = push.expected()
    assert_close(data[box.rows][X], position)
    assert_close(data[box.rows][U], velocity)
    np.testing.assert_array_equal(data[box.rows, layout.TAG], box.particles[:, layout.TAG])
    assert np.isnan(np.delete(data, box.rows, axis=0)).all()


def test_a_noise_that_is_no_covariance_gives_no_wild_speed(kernels, rng):
    box = Box(make_grid(), rng)
    push = Push(box)
    push.noise[:] = [[-1e-6, 1e-6, 1e-6], [1e-6, -1e-6, 1e-6], [1e-6, 1e-6, 1e-6]]
    assert np.abs(push.run(kernels)[box.rows][U] - box.particles[U]).max() < 0.01


def test_a_wakes_length_grows_with_the_turbulence_of_its_cell(kernels, rng):
    box = Box(make_grid(), rng)
    push, tke = Push(box, ageing=8).randomise(rng), rng.uniform(0, 4, box.grid.cells)
    push.moments[:, layout.STRESS : layout.STRESS + 3] = np.outer(tke, [1, 0.6, 0.4])
    box.particles[:, layout.TAG] = tags = rng.choice([0, 0.002, 0.05], len(box.cell))
    aged, tagged = push.run(kernels)[box.rows, layout.TAG], tags > 0
    growth = 8 * np.sqrt(tke[box.cell[tagged]]) * box.grid.dt
    assert_close(1 / aged[tagged], 1 / tags[tagged] + growth)
    assert not aged[~tagged].any()


def test_the_push_counts_for_the_sort_as_the_sort_would(kernels, rng):
    box = Box(make_grid(), rng)
    push = Push(box).randomise(rng)
    pushed, tally = push.run(kernels), box.tally()
    counted = pushed.copy()
    kernels.sort.count(counted, *tally, box.start, box.grid.struct, 1)
    np.testing.assert_array_equal(pushed, counted)
    for by_push, by_sort in zip(push.tally, tally, strict=True):
        np.testing.assert_array_equal(by_push, by_sort)


@pytest.mark.parametrize("rate_dt", [0, 1e-6, 0.01, 1, 19, 21, 1e4])
def test_mean_and_variance_are_exact_for_any_step_length(kernels, rng, rate_dt):
    box = Box(make_grid(), rng, counts=100)
    push, dt, count = Push(box), box.grid.dt, len(box.cell)
    mean, start = np.array([8, 1, 0]), np.array([11, -1, 2])
    noise = np.array([[2, 0.3, -0.5], [0.3, 1, 0.1], [-0.5, 0.1, 0.7]])
    box.particles[U], push.moments[:, :3] = start, mean
    push.rate[:], push.noise[:] = rate_dt / dt, noise
    velocity = push.run(kernels)[box.rows][U].astype(float)

    covariance = noise * dt * (-np.expm1(-2 * rate_dt) / (2 * rate_dt) if rate_dt else 1)
    sigma = np.sqrt(np.diag(covariance))
    error = velocity.mean(axis=0) - (mean + np.exp(-rate_dt) * (start - mean))
    assert np.all(np.abs(error) < 4 * sigma / np.sqrt(count))
    error = (np.cov(velocity.T) - covariance) / np.outer(sigma, sigma)
    assert np.abs(error).max() < 4 * np.sqrt(2 / count)


def test_conservative_noise_moves_no_momentum(kernels, rng):
    box = Box(make_grid(), rng)
    push = Push(box, conservative=True, linear_mean=True).randomise(rng)
    push.correction[...] = push.ambient[...] = 0
    change = push.run(kernels)[box.rows][U] - box.particles[U]
    assert change.std() > 0.3
    assert np.abs(box.means(change)).max() < 2e-5


@pytest.mark.parametrize("per_cell", [2, 4, 16])
def test_few_particles_do_not_bias_the_steady_variance(kernels, rng, per_cell):
    box = Box(make_grid((20, 40, 20)), rng, counts=per_cell)
    push = Push(box, conservative=True)
    push.moments[:, :3] = box.means(box.particles[U])
    # B / 2 rate is one, the variance that the particles have.
    push.rate[:], push.noise[:] = 0.8, 1.6 * np.eye(3)
    velocity = push.run(kernels)[box.rows][U].reshape(-1, per_cell, 3)
    error = np.sqrt(2 / (3 * box.grid.cells * (per_cell - 1)))
    assert velocity.var(axis=1, ddof=1).mean() == pytest.approx(1, abs=4 * error)


def test_neighbouring_particles_and_cells_get_independent_noise(kernels, rng):
    box = Box(make_grid((10, 19, 10)), rng, counts=16)
    push = Push(box)
    box.particles[U], push.noise[:] = 0, np.eye(3)
    kicks = push.run(kernels)[box.rows][U]
    lags = 0, 1, 16, 16 * box.grid.ny, 16 * box.grid.slab
    shifted = np.hstack([np.roll(kicks, lag, axis=0) for lag in lags])
    # The table's own correlation between neighbours adds to the sample's.
    error = np.sqrt(1 / len(kicks) + 1 / push.table.shape[1])
    assert np.abs(np.corrcoef(shifted.T) - np.eye(15)).max() < 4 * error


def test_a_singular_noise_stays_finite_and_in_its_direction(kernels, rng):
    box = Box(make_grid(), rng)
    push = Push(box)
    box.particles[U], push.noise[:] = 0, unpacked(np.array([1.0, 0, 1, 0, -1, 0]))
    u, v, w = push.run(kernels)[box.rows][U].T
    assert u.std() > 0.5
    assert np.abs(u + w).max() < 5e-3 and np.abs(v).max() < 1e-6
