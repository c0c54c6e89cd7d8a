"""A disc's induction, against its solid angle by quadrature."""

import numpy as np
import pytest


def solid_angle(behind, aside):
    """Of a disc of unit radius, over 2 pi, with the sign of `behind`."""
    rings = (np.arange(400) + 0.5) / 400
    points = np.sqrt(rings)[:, None] * np.exp(2j * np.pi * rings)
    return np.mean(behind / (behind**2 + np.abs(points - aside) ** 2) ** 1.5) / 2


@pytest.mark.parametrize(("behind", "aside"), [(-1, 0), (-4, 3), (-10, 14), (6, 2), (-60, 80)])
def test_a_disc_and_its_image_act_by_their_solid_angles(kernels, behind, aside):
    discs = np.array([[0, 0, 2, 1, 1], [behind, aside, 2, 1, 0]], np.float32).T.copy()
    change = np.zeros(2, np.float32)
    kernels.blockage.at_hubs(change, discs, 0.5)
    both = solid_angle(behind, aside) + solid_angle(behind, np.hypot(aside, 4))
    assert change[0] == 0
    assert change[1] == pytest.approx(both * (0.5 if behind > 0 else 1), rel=0.01)


def test_the_grid_has_the_same_induction_upwind_and_none_far_behind(kernels):
    x, y, z = (np.array(axis, np.float32) for axis in ([-3, 2.5], np.arange(11), [2]))
    slowing, suction = np.zeros((2, 2, 1, 11), np.float32)
    disc = np.array([[0], [0], [2], [1], [1]], np.float32)
    kernels.blockage.on_grid(slowing, suction, x, y, z, disc, 1.0, 0.0, 2)
    both = [solid_angle(-3, aside) + solid_angle(-3, np.hypot(aside, 4)) for aside in y]
    np.testing.assert_allclose(suction[0, 0], both, rtol=0.015)
    np.testing.assert_array_equal(slowing[0], -suction[0])
    assert not slowing[1].any()


def test_the_air_beside_a_near_wake_is_sped_up_and_that_beside_a_far_one_is_not(kernels):
    x, y, z = (np.array(axis, np.float32) for axis in ([4, 10.5], [3], [2]))
    slowing, suction = np.zeros((2, 2, 1, 1), np.float32)
    disc = np.array([[0], [0], [2], [1], [1]], np.float32)
    kernels.blockage.on_grid(slowing, suction, x, y, z, disc, 1.0, 0.5, 2)
    both = solid_angle(4, 3) + solid_angle(4, 5)
    assert slowing.ravel() == pytest.approx([-0.5 * both, 0], rel=0.015)
