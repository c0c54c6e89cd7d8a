"""Sines and cosines in degrees."""

import numpy as np
import scipy.special

from windsdm.model.degrees import cosdg, sindg


def test_they_are_exact_at_the_compass_points():
    angles = 90 * np.arange(-8, 8)
    assert sindg(angles).tolist() == [0, 1, 0, -1] * 4
    assert cosdg(angles).tolist() == [1, 0, -1, 0] * 4


def test_they_agree_with_scipy_and_pass_a_gap_on():
    angles = np.append(np.linspace(-1000, 1000, 4001), np.nan)
    np.testing.assert_allclose(sindg(angles), scipy.special.sindg(angles), rtol=1e-15)
    np.testing.assert_allclose(cosdg(angles), scipy.special.cosdg(angles), rtol=1e-15)
    assert isinstance(sindg(30), float)
