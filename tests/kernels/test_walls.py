import numpy as np
import pytest

from tests.kernels import boxes
from tests.kernels.boxes import U, X, assert_close, make_grid, records, size_of
from windsdm.kernels import layout

WIND, FRICTION, WW = np.array([4.0, 3.0]), 0.4, 0.25


def mirrored(kernels, grid, particles, ww=WW):
    smoothed = grid.field(layout.SMOOTHED)
    smoothed[:, :, layout.MEAN : layout.MEAN + 2] = WIND[:, None]
    smoothed[:, :, layout.STRESS + layout.WW] = ww

    def run(threads):
        copy = particles.copy()
        kernels.walls.mirror_and_wrap(copy, smoothed, FRICTION**2 / 25, grid.struct, threads)
        return copy

    return boxes.on_any_threads(run)


def test_the_mirror_is_the_papers_rule(kernels, rng):
    grid = make_grid()
    particles = records(rng.uniform([-1, 0, -0.5], [6, 19, 0.5], (101, 3)), rng.random((101, 3)))
    expected, below = particles.astype(float), particles[:, 2] < 0
    w = expected[below, layout.VELOCITY + 2]
    expected[below, 3:5] += np.outer(2 * w * FRICTION**2 / WW, WIND / 5)
    expected[np.ix_(below, [2, 5])] *= -1
    assert_close(mirrored(kernels, grid, particles), expected)


@pytest.mark.parametrize("floor", [0.0, 0.25])
def test_the_mirror_makes_a_stress_of_u_star_squared(kernels, rng, floor):
    grid, count = make_grid(dt=1.0, mirror_height=floor), 400_000
    # One wall cell's worth of air, after a step.
    particles = records(rng.uniform([0, 0, floor], 1, (count, 3)))
    particles[U] = rng.normal([*WIND, 0], np.sqrt(WW), (count, 3))
    particles[:, 2] += particles[:, layout.VELOCITY + 2] * grid.dt / grid.spacing[2]
    after = mirrored(kernels, grid, particles)
    stress = (after[U] - particles[U])[:, :2].astype(float) * grid.spacing[2] / grid.dt
    error = stress.std(axis=0) / np.sqrt(count)
    assert np.all(np.abs(stress.mean(axis=0) + FRICTION**2 * WIND / 5) < 4 * error)
    assert error.max() < 0.01 * FRICTION**2 and after[:, 2].min() >= floor


def test_a_wall_cell_with_no_variance_throws_nothing(kernels):
    after = mirrored(kernels, make_grid(), records([[1, 1, -0.1]], [4, 3, -0.5]), ww=0)
    assert np.abs(after[U]).max() < 5


@pytest.mark.parametrize("boundaries", ["open", "jump"])
def test_only_periodic_sides_wrap(kernels, boundaries):
    y = [-0.25, -1e-9, 0, 19, 19.5, 40]
    after = mirrored(kernels, make_grid(boundaries=boundaries), records([[1, v, 1] for v in y]))
    assert_close(after[:, 1], [18.75, 0, 0, 0, 0.5, 2] if boundaries == "open" else y)


def jumped(kernels, grid, particles, sides=True):
    ambient = np.zeros((grid.nz, layout.AMBIENT_COLUMNS), np.float32)
    # U = 2 + z / 4 and V = 1.
    ambient[:, layout.AMBIENT_MEAN] = 2 + (np.arange(grid.nz) + 0.5) * grid.spacing[2] / 4
    ambient[:, layout.AMBIENT_MEAN + 1], ambient[:, layout.AMBIENT_SLOPE] = 1, 0.25
    copy = particles.copy()
    kernels.walls.jump(copy, ambient, sides, grid.struct)
    return copy


@pytest.mark.parametrize(("axis", "sign"), [(0, -1), (0, 1), (1, -1), (1, 1), (2, 1)])
def test_a_jump_retraces_the_path_and_makes_the_mean_on_the_face(kernels, rng, axis, sign):
    grid = make_grid(boundaries="jump")
    hit, velocity = rng.uniform(1, 3, (50, 3)), rng.uniform(-4, 4, (50, 3))
    hit[:, axis] = size_of(grid)[axis] * (sign > 0)
    velocity[:, axis] = sign * rng.uniform(1, 4, 50)
    beyond = rng.uniform(0.1, 0.9, (50, 1)) * velocity * grid.dt / grid.spacing
    particles = records(hit + beyond, velocity)
    after = jumped(kernels, grid, particles)
    assert_close(after[X], hit - beyond)
    ambient = np.column_stack([2 + hit[:, 2] * grid.spacing[2] / 4, np.ones(50), np.zeros(50)])
    assert_close((after[U] + velocity) / 2, ambient)
    untouched = np.array_equal(jumped(kernels, grid, particles, sides=False), particles)
    assert untouched == (axis != 2)


def test_a_jump_in_a_corner_leaves_the_particle_where_it_hit(kernels):
    # Half a step after crossing the outflow; going back as far would take it through a side.
    after = jumped(kernels, make_grid(boundaries="jump"), records([[5.25, 0.5, 2]], [8, 8, 0]))
    assert after[0, :3] == pytest.approx([5, 0.1, 2], abs=2e-3)
    assert after[0, 0] < 5
