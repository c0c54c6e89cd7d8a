import numpy as np
import pytest

from tests.kernels.boxes import U, assert_close
from tests.kernels.discs import FEW, GRID, Disc, Rotor

STATIONS = np.array(
    [[3, 2, 0.3, -4, 4], [8, 1.5, 0.15, -4, 4], [15, 1, 0.05, -4, 0.1], [19, 0.5, 0, -4, 4]],
    np.float32,
)
LIFT = np.array([1.0, 2.0, 2.5, 3.0])
BLADES = {
    "count": 3, "root": 4.0, "speed": 2.5, "pitch": 0.02, "azimuth": 0.0, "width": 7.0,
    "scale": 1.1, "resolved": 0.9, "midpoint": False,
}  # fmt: skip


def turn(kernels, rotor, **changes):
    """Apply blades whose cl is LIFT sin(2 alpha) and whose cd is 0.05 + sin(alpha)^2."""
    alpha = np.linspace(-np.pi, np.pi, 1441)
    polars = [
        np.column_stack([lift * np.sin(2 * alpha), 0.05 + np.sin(alpha) ** 2]) for lift in LIFT
    ]
    uncovered = np.zeros((len(STATIONS), 3))
    sums = kernels.blades.blade_forces(
        *rotor.arguments, STATIONS, np.array(polars, np.float32), uncovered, BLADES | changes,
        rotor.disc.struct, GRID.struct,
    )  # fmt: skip
    return sums, uncovered


def blade_elements(rotor, midpoint):
    """Return what `turn` should give: the kicks, their two sums and the angles of attack."""
    r, disc = rotor.radius, rotor.disc
    outward = np.outer(rotor.to_side, disc.side) + np.outer(rotor.to_up, disc.up)
    # Clockwise seen from upwind is right-handed about the downwind axis.
    motion = np.cross(disc.axis, outward)
    chord, twist, lift = (np.interp(r, STATIONS[:, 0], y) for y in (*STATIONS.T[1:3], LIFT))
    exposure = GRID.dt * 1.1 * rotor.weight * (r >= 4)

    def kick_at(velocity):
        axial, tangential = velocity @ disc.axis, 2.5 * r - (velocity * motion).sum(axis=1)
        phi = np.arctan2(axial, tangential)
        alpha = phi - twist - 0.02
        cl, cd = lift * np.sin(2 * alpha), 0.05 + np.sin(alpha) ** 2
        size = exposure * 3 * chord / (2 * np.pi * r) * (axial**2 + tangential**2) / 2
        normal, driving = cl * np.cos(phi) + cd * np.sin(phi), cl * np.sin(phi) - cd * np.cos(phi)
        return -np.outer(size * normal, disc.axis) - (size * driving)[:, None] * motion, alpha

    kicks, alpha = kick_at(rotor.before[rotor.chosen])
    if midpoint:
        # One secant step towards the speed at which the force and the slowing that it causes agree.
        before, exposed = rotor.before[rotor.chosen], np.maximum(exposure, 1e-30)
        axial, force = before @ disc.axis, -kicks @ disc.axis / exposed
        speed = np.hypot(axial, 2.5 * r - (before * motion).sum(axis=1))
        through = np.maximum(np.abs(axial), 0.02 * speed)
        gap = 3 * (disc.radius - r) / (2 * r) * speed / through
        prandtl = np.maximum(2 / np.pi * np.arccos(np.exp(-gap)), 0.05)
        per_force = (exposure + (1 / prandtl - 0.9) / through) / 2
        tried = np.copysign(np.minimum(np.abs(per_force * force), through / 2) + 1e-9, force)
        swirl_kick = (kicks * motion).sum(axis=1)[:, None] * motion
        slowed, alpha = kick_at(before - np.outer(tried, disc.axis) + swirl_kick / 2)
        slope = np.maximum((force + slowed @ disc.axis / exposed) / tried, 0)
        share = np.minimum(per_force * force / tried / (1 + per_force * slope), 2)
        kicks = kicks + share[:, None] * (slowed - kicks)
    sums = -kicks.sum(axis=0) @ disc.axis, -r @ (kicks * motion).sum(axis=1)
    return kicks, sums, alpha


@pytest.mark.parametrize("midpoint", [False, True])
def test_blade_forces_are_lift_across_and_drag_along_the_relative_wind(kernels, rng, midpoint):
    rotor = Rotor(rng)
    sums, uncovered = turn(kernels, rotor, midpoint=midpoint)
    kicks, expected, alpha = blade_elements(rotor, midpoint)
    assert_close(rotor.kicks, kicks, 1e-4)
    assert sums == pytest.approx(expected, rel=1e-4)
    r = rotor.radius
    short = ((r > 11.5) & (r <= 17) & (alpha > 0.1)).sum()
    assert short and uncovered[:, 1].tolist() == [0, 0, short, 0]
    assert uncovered[:, 0].sum() == (r >= 4).sum()


@pytest.mark.parametrize("midpoint", [False, True])
def test_the_air_may_meet_the_blades_from_any_side(kernels, rng, midpoint):
    rotor = Rotor(rng)
    rotor.particles[U] = rng.normal(0, 40, rotor.before.shape)
    rotor.before = rotor.particles[U].astype(float)
    turn(kernels, rotor, midpoint=midpoint)
    assert_close(rotor.kicks, blade_elements(rotor, midpoint)[0], 1e-4)


@pytest.mark.parametrize("count", FEW)
def test_a_selection_need_not_fill_a_vector(kernels, rng, count):
    rotor = Rotor(rng, count=count)
    sums, uncovered = turn(kernels, rotor, midpoint=True)
    kicks, expected, _ = blade_elements(rotor, True)
    if count:
        assert_close(rotor.kicks, kicks, 1e-4)
    assert len(rotor.kicks) == count and sums[0] == pytest.approx(expected[0], rel=1e-4)
    assert uncovered[:, 0].sum() == (rotor.radius >= 4).sum()


@pytest.mark.parametrize("speed", [np.nan, np.inf, -3e38])
def test_a_wild_speed_stays_within_the_tables_and_spoils_no_neighbour(kernels, rng, speed):
    rotor = Rotor(rng, count=33)
    expected = blade_elements(rotor, True)[0]
    rotor.particles[U][rotor.chosen[::2]] = speed
    turn(kernels, rotor, midpoint=True)
    assert_close(rotor.kicks[1::2], expected[1::2], 1e-4)


def test_sectors_act_where_the_blades_sweep_and_average_to_the_disc(kernels):
    def kicks(**changes):
        rotor = Rotor(np.random.default_rng(0), Disc(0, 0))
        turn(kernels, rotor, speed=np.pi / 6 / GRID.dt, **changes)
        return rotor, rotor.kicks

    # Four steps of 30 degrees take one blade to where the next was.
    rotor, disc = kicks()
    steps = [kicks(width=np.radians(20), azimuth=n * np.pi / 6)[1] for n in range(4)]
    assert_close(np.mean(steps, axis=0), disc, 1e-4)
    clockwise = np.degrees(np.arctan2(-rotor.to_side, rotor.to_up))
    swept = (clockwise[np.abs(steps[0]).max(axis=1) > 1e-5] + 60) % 120 - 60
    assert (swept.min(), swept.max()) == pytest.approx((-10, 40), abs=1)
