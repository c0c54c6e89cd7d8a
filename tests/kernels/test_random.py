import numpy as np
from scipy import stats

from tests.kernels.boxes import assert_close, noise_table, on_any_threads, splitmix
from windsdm.kernels import layout, random

LENGTH = 2**18
# Four standard errors of a correlation.
UNCORRELATED = 4 / np.sqrt(LENGTH)


def row(which, key=1):
    return noise_table(key, LENGTH)[which, :LENGTH].astype(float)


def test_keys_are_splitmix_and_differ_by_seed_step_and_stream():
    assert splitmix(0, 0) == 0xE220A8397B1DCDAF  # The generator's first output from a seed of zero.
    assert random.stream_key(7, 8, 9) == splitmix(splitmix(splitmix(0, 7), 8), 9)
    assert len({random.stream_key(*place) for place in np.ndindex(20, 20, 20)}) == 20**3


def test_normals_are_standard_to_the_tails():
    normals = row(random.NORMALS)
    assert abs(normals.mean()) < 1e-7 and abs(normals.var() - 1) < 1e-6
    assert stats.kstest(normals, "norm").pvalue > 1e-3
    assert abs(stats.skew(normals)) < 4 * np.sqrt(6 / LENGTH)
    assert abs(stats.kurtosis(normals)) < 4 * np.sqrt(24 / LENGTH)
    expected = 2 * stats.norm.sf(3.5) * LENGTH
    assert abs((np.abs(normals) > 3.5).sum() - expected) < 4 * np.sqrt(expected)


def test_normals_and_their_sizes_are_independent_of_their_neighbours():
    normals = row(random.NORMALS)
    for series in (normals, normals**2):
        for lag in range(1, 34):
            assert abs(np.corrcoef(series, np.roll(series, lag))[0, 1]) < UNCORRELATED


def test_rows_and_steps_are_independent():
    keys = [random.stream_key(*place) for place in ((0, 1, 0), (0, 2, 0), (1, 1, 0))]
    rows = [row(which, key) for key in keys for which in (random.NORMALS, random.UNIFORMS)]
    assert np.abs(np.corrcoef(rows) - np.eye(6)).max() < UNCORRELATED


def test_uniforms_are_even_and_never_zero_or_one():
    uniforms = row(random.UNIFORMS)
    assert stats.kstest(uniforms, "uniform").pvalue > 1e-3
    # They are the middles of 2^23 steps.
    assert np.all(uniforms * 2**23 % 1 == 0.5) and uniforms.min() > 0 and uniforms.max() < 1


def test_the_table_has_its_running_sum_and_wraps_round():
    table = on_any_threads(lambda threads: noise_table(5, 1024, threads))
    normals = table[random.NORMALS, :1024].astype(float)
    assert_close(table[random.RUNNING_SUM, :1024], np.cumsum(normals) - normals)
    np.testing.assert_array_equal(table[:, 1024:], table[:, : layout.PADDING])
