import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from tests.kernels import boxes
from tests.kernels.boxes import Box, X, make_grid
from windsdm.kernels import transport


def equalised(box):
    def run(threads):
        data, work = box.data.copy(), np.zeros((5, len(box.cell)), np.int32)
        transport.equalise(data, box.start, work, box.grid.struct, threads)
        return data

    data = boxes.on_any_threads(run)
    np.testing.assert_array_equal(data[:, 3:], box.data[:, 3:])
    return data[box.rows][X]


def scattered(grid, rng, count):
    return Box(grid, rng, rng.multinomial(count, np.full(grid.cells, 1 / grid.cells)))


def counts_of(grid, positions):
    return np.bincount(boxes.cell_numbers(grid, positions), minlength=grid.cells)


@pytest.mark.parametrize("cells", [(5, 19, 4), (2, 2, 2), (1500, 2, 2)])
def test_every_cell_gets_exactly_its_share(rng, cells):
    grid = make_grid(cells, mirror_height=0.25)
    positions = equalised(scattered(grid, rng, 16 * grid.cells))
    np.testing.assert_array_equal(counts_of(grid, positions), 16)
    assert positions[:, 2].min() >= 0.25


def test_empty_and_crowded_cells_end_within_one_of_each_other(rng):
    box = Box(make_grid(), rng)
    assert len(box.cell) % box.grid.cells
    assert np.ptp(counts_of(box.grid, equalised(box))) == 1


@pytest.mark.parametrize("coincident", [False, True])
def test_it_is_three_nested_stable_sorts(rng, coincident):
    grid = make_grid((3, 5, 4))
    box = scattered(grid, rng, 7 * grid.cells)
    if coincident:
        box.particles[X] = np.floor(box.particles[X])
    expected, order = box.particles[X].astype(float), np.arange(len(box.cell))[None]
    for axis, cells in ((0, grid.nx), (2, grid.nz), (1, grid.ny)):
        order = np.take_along_axis(order, expected[order, axis].argsort(kind="stable"), axis=1)
        expected[order, axis] = (np.arange(order.shape[1]) + 0.5) * cells / order.shape[1]
        order = order.reshape(-1, order.shape[1] // cells)
    boxes.assert_close(equalised(box), expected)


def test_its_cost_is_near_that_of_the_exact_assignment(rng):
    grid = make_grid((4, 4, 4))
    box = scattered(grid, rng, 12 * grid.cells)
    costs = cdist(box.particles[X], equalised(box), "sqeuclidean")
    exact = costs[linear_sum_assignment(costs)].sum()
    assert exact <= costs.trace() < 1.5 * exact
