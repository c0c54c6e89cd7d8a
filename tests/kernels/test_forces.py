import numpy as np
import pytest

from tests.kernels.boxes import U, assert_close, noise_table, splitmix
from tests.kernels.discs import GRID, HALF_DEPTH, Rotor, spread, whole, within
from windsdm.kernels import forces, layout, random


def test_thrust_is_shared_by_load(rng):
    rotor = Rotor(rng)
    forces.thrust(*rotor.arguments, 20.0, rotor.disc.struct)
    assert_close(rotor.kicks, -20 * np.outer(rotor.load, rotor.disc.axis))


def test_a_turn_is_a_vortex_against_the_blades(rng):
    rotor = Rotor(rng)
    forces.turn(*rotor.arguments, 300.0, 4.0, rotor.disc.struct)
    outwards = np.outer(rotor.to_side, rotor.disc.side) + np.outer(rotor.to_up, rotor.disc.up)
    speed = 300 * rotor.load * rotor.radius / (rotor.radius**2 + 4**2)
    assert_close(rotor.kicks, -speed[:, None] * np.cross(rotor.disc.axis, outwards))


def test_a_load_follows_the_speed_through_the_disc_and_spares_reversed_air(rng):
    rotor = Rotor(rng)
    rotor.particles[rotor.chosen[::3], layout.VELOCITY] *= -1
    speed = rotor.particles[rotor.chosen][U] @ rotor.disc.axis
    expected = rotor.load * np.maximum(speed, 0)
    total = forces.follow_speed(*rotor.arguments, rotor.disc.struct)
    assert (speed < 0).any() and total == pytest.approx(expected.sum(), rel=1e-5)
    before = rotor.particles[rotor.chosen][U]
    forces.thrust(*rotor.arguments, 20.0, rotor.disc.struct)
    kicks = rotor.particles[rotor.chosen][U] - before
    assert_close(kicks, -20 * np.outer(expected, rotor.disc.axis))


def test_the_tag_marks_the_selection_alone(rng):
    rotor = Rotor(rng)
    forces.tag(rotor.particles, rotor.chosen, len(rotor.chosen), 0.5)
    np.testing.assert_array_equal(np.flatnonzero(rotor.particles[:, layout.TAG]), rotor.chosen)


def test_stirring_adds_its_variance_and_no_momentum(rng):
    rotor = Rotor(rng)
    forces.stir(*rotor.arguments, 3.0, noise_table(), 11)
    kicks = rotor.kicks
    assert np.abs(kicks.sum(axis=0)).max() < 1e-3
    error = 2 * np.sqrt((rotor.load**2).sum()) / rotor.load.sum()
    assert np.abs(kicks.T @ kicks / (3 * rotor.load.sum()) - np.eye(3)).max() < 4 * error


@pytest.mark.parametrize("count", [1, 2, 9])
def test_stirring_kicks_couples_apart_and_leaves_an_odd_one_out(rng, count):
    rotor, table = Rotor(rng, count=count), noise_table(length=2**13)
    forces.stir(*rotor.arguments, 3.0, table, 11)
    expected = np.zeros((count, 3))
    for n in range(0, count - 1, 2):
        normals = table[random.NORMALS, [(splitmix(11, n) >> 21 * a) % 2**13 for a in range(3)]]
        expected[n : n + 2] = np.outer([1, -1], normals) * np.sqrt(3 * rotor.load[n : n + 2].mean())
    assert_close(rotor.kicks, expected)


@pytest.mark.parametrize("resistance", [1.3, 1e4])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_nacelles_drag_is_exact_and_never_reverses_the_air(rng, resistance, sign):
    rotor = Rotor(rng)
    rotor.particles[U] *= sign
    rotor.before *= sign
    lost = forces.drag(*rotor.arguments, 8.0, resistance, rotor.disc.struct, GRID.struct)
    # By du/dt = -c u |u|, 1 / |u| grows at the rate c.
    rate = resistance * rotor.weight * (rotor.radius < 8)
    loss = sign * (rotor.axial - 1 / (1 / rotor.axial + rate * GRID.dt))
    assert_close(rotor.kicks, -np.outer(loss, rotor.disc.axis))
    assert lost == pytest.approx(loss.sum(), rel=1e-5)


def test_an_empty_selection_feels_no_force(rng):
    rotor = Rotor(rng, count=0)
    untouched = rotor.particles.copy()
    forces.tag(rotor.particles, rotor.chosen, 0, 0.5)
    forces.thrust(*rotor.arguments, 20.0, rotor.disc.struct)
    forces.stir(*rotor.arguments, 3.0, noise_table(), 11)
    assert forces.drag(*rotor.arguments, 8.0, 1.3, rotor.disc.struct, GRID.struct) == 0
    np.testing.assert_array_equal(rotor.particles, untouched)


@pytest.mark.parametrize("box", [whole(GRID), [[4, 6, 2], [6, 9, 5]], [[4, 6, 14], [6, 9, 14]]])
def test_the_tower_slows_the_horizontal_wind_below_the_hub(rng, box):
    rotor, box = Rotor(rng), np.array(box, np.int32)
    x, y, z = rotor.disc.offsets(rotor.particles, 0.25).T
    lost = forces.tower_drag(
        rotor.particles, rotor.start, box, 0.25, 5.0, 3.0, rotor.disc.struct, GRID.struct
    )
    rate = 3.0 / 2 * spread(x, HALF_DEPTH) * spread(y, 5.0) * (z <= 0)
    rate *= within(box, rotor.particles)
    expected = rotor.before.copy()
    expected[:, :2] /= (1 + rate * np.hypot(*expected[:, :2].T) * GRID.dt)[:, None]
    assert_close(rotor.particles[U], expected, 1e-6)
    assert lost == pytest.approx((rotor.before - expected)[:, 0].sum(), rel=1e-4)
