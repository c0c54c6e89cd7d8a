import numpy as np
import pytest

from tests.kernels.boxes import U, X, assert_close, make_grid, records
from windsdm.kernels import forces, layout
from windsdm.model.frames import rotor_axes

GRID = make_grid((10, 12, 14))
HUB, RADIUS, HALF_DEPTH, COUNT = np.array([5.2, 6.1, 7.3]), 20.0, 12.0, 40_000
VOLUME = 10 * 12 * 14 * GRID.spacing.prod() / COUNT
LOADING = np.linspace(0.2, 1.4, 16, dtype=np.float32)
EVERYONE = np.array([[0, COUNT]], np.int32)


class Rotor:
    """Particles all through the box, and the kernel's selection of those in a disc."""

    def __init__(self, rng, yaw=20.0, tilt=5.0, *, tent=True, lag=0.0, spans=EVERYONE):
        self.axis, self.side, self.up = rotor_axes(yaw, tilt)
        self.disc = {
            "hub": HUB.tolist(), "axis": self.axis.tolist(), "side": self.side.tolist(),
            "up": self.up.tolist(), "wind": [1.0, 0.0, 0.0], "radius": RADIUS,
            "half_depth": HALF_DEPTH, "tent": tent,
        }  # fmt: skip
        self.particles = records(
            rng.uniform(0, [10, 12, 14], (COUNT, 3)), rng.normal([8, 0, 0], 1, (COUNT, 3))
        )
        self.before = self.particles[U].astype(float)
        self.offsets = (self.particles[X] - HUB) * GRID.spacing - lag * self.before
        chosen, places = np.zeros(COUNT, np.int32), np.zeros((4, COUNT), np.float32)
        count = forces.select(chosen, places, self.particles, spans, lag, self.disc, GRID.struct)
        self.arguments = self.particles, chosen, places, count
        self.chosen = chosen[:count]
        self.weight, self.radius, self.to_side, self.to_up = places[:, :count].astype(float)
        self.load = self.weight * LOADING[(self.radius / RADIUS * len(LOADING)).astype(int)]
        self.axial = self.before[self.chosen] @ self.axis

    @property
    def kicks(self):
        """Of the selection; nobody else may have had one."""
        change = self.particles[U] - self.before
        assert not np.delete(change, self.chosen, axis=0).any()
        return change[self.chosen]


def spread(distance, half_width, tent=True):
    height = 1 - np.abs(distance) / half_width
    return np.where(height > 0, height if tent else 0.5, 0) / half_width


@pytest.mark.parametrize("tent", [False, True])
@pytest.mark.parametrize(("yaw", "tilt", "lag"), [(0, 0, 0), (30, 5, 0.25), (-30, -5, 0.25)])
def test_the_selection_is_the_disc_swept_along_the_wind(rng, tent, yaw, tilt, lag):
    rotor = Rotor(rng, yaw, tilt, tent=tent, lag=lag)
    basis = np.column_stack([[1, 0, 0], rotor.side, rotor.up])
    depth, side, up = np.linalg.solve(basis, rotor.offsets.T)
    radius, weight = np.hypot(side, up), spread(depth, HALF_DEPTH, tent) / rotor.axis[0]
    inside = np.flatnonzero((weight > 0) & (radius < RADIUS))
    np.testing.assert_array_equal(rotor.chosen, inside)
    assert_close(rotor.weight, weight[inside])
    assert_close(rotor.radius * [rotor.to_side, rotor.to_up], [side[inside], up[inside]])
    error = VOLUME * np.sqrt((rotor.weight**2).sum())
    assert VOLUME * rotor.weight.sum() == pytest.approx(np.pi * RADIUS**2, abs=4 * error)


def test_only_the_given_spans_are_searched():
    spans = np.array([[5, 5], [100, 1001], [3000, 3500]], np.int32)
    everyone, some = (Rotor(np.random.default_rng(0), spans=s).chosen for s in (EVERYONE, spans))
    np.testing.assert_array_equal(some, np.intersect1d(everyone, np.r_[100:1001, 3000:3500]))


def test_thrust_and_the_speed_read_share_one_weight(rng):
    rotor = Rotor(rng)
    sums = forces.weigh(*rotor.arguments, LOADING, rotor.disc)
    assert sums == pytest.approx((rotor.load.sum(), rotor.load @ rotor.axial), rel=1e-5)
    forces.thrust(*rotor.arguments, LOADING, 20.0, rotor.disc)
    assert_close(rotor.kicks, -20 * np.outer(rotor.load, rotor.axis))


def test_the_tag_marks_the_selection_alone(rng):
    rotor = Rotor(rng)
    forces.tag(rotor.particles, rotor.chosen, len(rotor.chosen), 0.5)
    np.testing.assert_array_equal(np.flatnonzero(rotor.particles[:, layout.TAG]), rotor.chosen)


def test_stirring_adds_its_variance_and_no_momentum(rng):
    rotor = Rotor(rng)
    forces.stir(*rotor.arguments, LOADING, 3.0, 11, rotor.disc)
    kicks = rotor.kicks
    assert np.abs(kicks.sum(axis=0)).max() < 1e-3
    error = 2 * np.sqrt((rotor.load**2).sum()) / rotor.load.sum()
    assert np.abs(kicks.T @ kicks / (3 * rotor.load.sum()) - np.eye(3)).max() < 4 * error


@pytest.mark.parametrize("resistance", [1.3, 1e4])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_nacelles_drag_is_exact_and_never_reverses_the_air(rng, resistance, sign):
    rotor = Rotor(rng)
    rotor.particles[U] *= sign
    rotor.before *= sign
    lost = forces.drag(*rotor.arguments, 8.0, resistance, rotor.disc, GRID.struct)
    # By du/dt = -c u |u|, 1 / |u| grows at the rate c.
    rate = resistance * rotor.weight * (rotor.radius < 8)
    loss = sign * (rotor.axial - 1 / (1 / rotor.axial + rate * GRID.dt))
    assert_close(rotor.kicks, -np.outer(loss, rotor.axis))
    assert lost == pytest.approx(loss.sum(), rel=1e-5)


def test_the_tower_slows_the_horizontal_wind_below_the_hub(rng):
    rotor = Rotor(rng, lag=0.25)
    lost = forces.tower_drag(rotor.particles, EVERYONE, 0.25, 5.0, 3.0, rotor.disc, GRID.struct)
    x, y, z = rotor.offsets.T
    rate = 3.0 / 2 * spread(x, HALF_DEPTH) * spread(y, 5.0) * (z <= 0)
    expected = rotor.before.copy()
    expected[:, :2] /= (1 + rate * np.hypot(*expected[:, :2].T) * GRID.dt)[:, None]
    assert_close(rotor.particles[U], expected, 1e-6)
    assert lost == pytest.approx((rotor.before - expected)[:, 0].sum(), rel=1e-4)


STATIONS = np.array(
    [[3, 2, 0.3, -4, 4], [8, 1.5, 0.15, -4, 4], [15, 1, 0.05, -4, 0.1], [19, 0.5, 0, -4, 4]],
    np.float32,
)
LIFT = np.array([1.0, 2.0, 2.5, 3.0])
BLADES = {
    "count": 3, "root": 4.0, "speed": 2.5, "pitch": 0.02, "azimuth": 0.0, "width": 7.0,
    "scale": 1.1, "resolved": 0.9, "midpoint": False,
}  # fmt: skip


def turn(rotor, **changes):
    """Apply blades whose cl is LIFT sin(2 alpha) and whose cd is 0.05 + sin(alpha)^2."""
    alpha = np.linspace(-np.pi, np.pi, 1441)
    polars = [
        np.column_stack([lift * np.sin(2 * alpha), 0.05 + np.sin(alpha) ** 2]) for lift in LIFT
    ]
    uncovered = np.zeros((len(STATIONS), 3))
    sums = forces.blade_forces(
        *rotor.arguments, STATIONS, np.array(polars, np.float32), uncovered, BLADES | changes,
        rotor.disc, GRID.struct,
    )  # fmt: skip
    return sums, uncovered


@pytest.mark.parametrize("midpoint", [False, True])
def test_blade_forces_are_lift_across_and_drag_along_the_relative_wind(rng, midpoint):
    rotor = Rotor(rng)
    (speed_lost, swirl), uncovered = turn(rotor, midpoint=midpoint)
    r = rotor.radius
    outward = np.outer(rotor.to_side, rotor.side) + np.outer(rotor.to_up, rotor.up)
    # Clockwise seen from upwind is right-handed about the downwind axis.
    motion = np.cross(rotor.axis, outward)
    chord, twist, lift = (np.interp(r, STATIONS[:, 0], y) for y in (*STATIONS.T[1:3], LIFT))
    exposure = GRID.dt * 1.1 * rotor.weight * (r >= 4)

    def kick_at(velocity):
        axial, tangential = velocity @ rotor.axis, 2.5 * r - (velocity * motion).sum(axis=1)
        phi = np.arctan2(axial, tangential)
        alpha = phi - twist - 0.02
        cl, cd = lift * np.sin(2 * alpha), 0.05 + np.sin(alpha) ** 2
        size = exposure * 3 * chord / (2 * np.pi * r) * (axial**2 + tangential**2) / 2
        normal, driving = cl * np.cos(phi) + cd * np.sin(phi), cl * np.sin(phi) - cd * np.cos(phi)
        return -np.outer(size * normal, rotor.axis) - (size * driving)[:, None] * motion, alpha

    kicks, alpha = kick_at(rotor.before[rotor.chosen])
    if midpoint:
        # One secant step towards the speed at which the force and the slowing that it causes agree.
        before, exposed = rotor.before[rotor.chosen], np.maximum(exposure, 1e-30)
        axial, force = before @ rotor.axis, -kicks @ rotor.axis / exposed
        speed = np.hypot(axial, 2.5 * r - (before * motion).sum(axis=1))
        through = np.maximum(np.abs(axial), 0.02 * speed)
        gap = 3 * (rotor.disc["radius"] - r) / (2 * r) * speed / through
        prandtl = np.maximum(2 / np.pi * np.arccos(np.exp(-gap)), 0.05)
        per_force = (exposure + (1 / prandtl - 0.9) / through) / 2
        tried = np.copysign(np.minimum(np.abs(per_force * force), through / 2) + 1e-9, force)
        swirl_kick = (kicks * motion).sum(axis=1)[:, None] * motion
        slowed, alpha = kick_at(before - np.outer(tried, rotor.axis) + swirl_kick / 2)
        slope = np.maximum((force + slowed @ rotor.axis / exposed) / tried, 0)
        share = np.minimum(per_force * force / tried / (1 + per_force * slope), 2)
        kicks = kicks + share[:, None] * (slowed - kicks)
    assert_close(rotor.kicks, kicks, 1e-4)
    assert speed_lost == pytest.approx(-kicks.sum(axis=0) @ rotor.axis, rel=1e-4)
    assert swirl == pytest.approx(-r @ (kicks * motion).sum(axis=1), rel=1e-4)
    short = ((r > 11.5) & (r <= 17) & (alpha > 0.1)).sum()
    assert short and uncovered[:, 1].tolist() == [0, 0, short, 0]
    assert uncovered[:, 0].sum() == (r >= 4).sum()


def test_sectors_act_where_the_blades_sweep_and_average_to_the_disc():
    def kicks(**changes):
        rotor = Rotor(np.random.default_rng(0), 0, 0)
        turn(rotor, speed=np.pi / 6 / GRID.dt, **changes)
        return rotor, rotor.kicks

    # Four steps of 30 degrees take one blade to where the next was.
    rotor, disc = kicks()
    steps = [kicks(width=np.radians(20), azimuth=n * np.pi / 6)[1] for n in range(4)]
    assert_close(np.mean(steps, axis=0), disc, 1e-4)
    clockwise = np.degrees(np.arctan2(-rotor.to_side, rotor.to_up))
    swept = (clockwise[np.abs(steps[0]).max(axis=1) > 1e-5] + 60) % 120 - 60
    assert (swept.min(), swept.max()) == pytest.approx((-10, 40), abs=1)
