import numpy as np
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import DISC, NTK500, ROTATING, SECTORS, V80, brief, first, lone
from windsdm.model.frames import rotor_axes
from windsdm.particles.actuators.base import Signal

pytestmark = cases.NO_FALSE_ALARMS

slow = pytest.mark.slow


@pytest.mark.parametrize("speed", [7.0, 11.0])
@pytest.mark.parametrize(
    ("name", "quality"),
    [
        ("v80", "quick"),
        ("nrel5mw", "quick"),
        pytest.param("v80", "default", marks=slow),
        pytest.param("nrel5mw", "default", marks=slow),
    ],
)
def test_a_lone_turbine_gives_back_its_data_sheet(name, quality, speed):
    turbine = ws.library.turbine(name)
    curve, row = turbine.rotor.curve, first(lone(turbine, speed, quality=quality))
    thrust = curve.ct_at(speed) * 1.225 * turbine.area * speed**2 / 2
    assert row.thrust == pytest.approx(thrust, rel=0.03)
    assert row.power == pytest.approx(curve.power_at(speed), rel=0.04)


@pytest.mark.parametrize("name", ["v80", "nrel5mw-bladed"])
@pytest.mark.parametrize("speed", [2.0, 28.0])
def test_no_power_below_cut_in_or_above_cut_out(name, speed):
    row = first(lone(ws.library.turbine(name), speed))
    assert row.power == row.power_error == row.thrust == 0
    assert row.effective_wind_speed == pytest.approx(speed, rel=0.02)


@pytest.mark.parametrize("turbine", [V80, ROTATING], ids=["sheet", "rotating"])
def test_thinner_air_gives_less(turbine):
    thin, usual = first(lone(turbine, density=1.0)), first(lone(turbine))
    assert thin.power / usual.power == pytest.approx(1 / 1.225, rel=0.03)
    assert thin.thrust / usual.thrust == pytest.approx(1 / 1.225, rel=0.03)


def test_a_constant_thrust_coefficient_comes_back_with_the_ideal_power():
    row, force = first(lone(DISC)), 1.225 * DISC.area * 8**2 / 2
    assert row.thrust == pytest.approx(0.75 * force, rel=0.03)
    assert row.ct == pytest.approx(0.75, rel=0.005)
    # Momentum theory's induction is a quarter.
    assert row.power == pytest.approx(row.thrust * 8 * 0.75, rel=0.05)
    assert row.torque == 0 and np.isnan(row.rotor_speed)


@pytest.mark.parametrize("disc", ["tent", "cylinder"])
@pytest.mark.parametrize("yaw", [0, 25])
@pytest.mark.parametrize("rotor", cases.ROTORS)
def test_the_air_loses_the_reported_momentum_and_angular_momentum(rotor, yaw, disc):
    turbine = cases.ROTORS[rotor].replace(
        nacelle=ws.Nacelle(0.3 * cases.ROTORS[rotor].radius), tilt=yaw / 5
    )
    farm = ws.Farm().add(turbine, 0, 0, yaw)
    scheme = ws.Scheme(disc=disc, courant=0.8 if disc == "tent" else 0.5)
    simulation = cases.simulation(farm, cases.wind_for(turbine), scheme=scheme)
    simulation.step(5)
    flow = cases.flow_of(simulation)
    # In a step the forces come before the projection, so no correction is pending.
    flow.state.correction[...] = 0
    before = simulation.particles
    flow.actuators.apply_forces()
    signals, setup, dt = flow.actuators.signals[0], simulation.setup, simulation.time_step

    mass = 1.225 * setup.domain.spacing.prod() / setup.particles_per_cell
    force = mass * (before.velocities - simulation.particles.velocities).T.astype(float) / dt
    axis, side, up = rotor_axes(yaw, turbine.tilt)
    reported = signals[Signal.THRUST] + signals[Signal.NACELLE_DRAG]
    assert 0 < signals[Signal.NACELLE_DRAG] < signals[Signal.THRUST]
    assert force.sum(axis=0) @ axis == pytest.approx(reported, rel=1e-4)
    if rotor in ("disc", "sheet"):
        assert np.abs(force.sum(axis=0) @ np.array([side, up]).T).max() < 1e-4 * reported
        return
    # A particle's arm is where its path, along the wind, meets the rotor's plane.
    arm = np.column_stack([before.x, before.y, before.z]) - farm[0].hub
    arm -= (dt / 2 if disc == "tent" else dt) * before.velocities.T
    arm[:, 0] -= arm @ axis / axis[0]
    torque = np.cross(arm, force).sum(axis=0) @ axis
    assert torque == pytest.approx(signals[Signal.TORQUE], rel=1e-4)


@pytest.mark.parametrize("turbine", [DISC, ROTATING], ids=["disc", "rotating"])
def test_thrust_does_not_depend_on_the_particle_count(turbine):
    farm, few = ws.Farm().add(turbine, 0, 0), first(lone(turbine))
    many = first(cases.simulation(farm, cases.wind_for(turbine), particles_per_cell=32).run())
    assert many.thrust == pytest.approx(
        few.thrust, abs=4 * np.hypot(few.thrust_error, many.thrust_error)
    )


@pytest.mark.parametrize("turbine", [DISC, ROTATING], ids=["disc", "rotating"])
@pytest.mark.parametrize("shift", [(0.5, 0.0), (0.25, 0.5)])
def test_thrust_does_not_depend_on_where_the_hub_is_in_its_cell(turbine, shift):
    result = lone(turbine)
    farm = ws.Farm().add(turbine, *(result.domain.spacing[:2] * shift))
    moved = first(ws.Simulation(farm, result.atmosphere, result.domain, quality="quick").run())
    error = np.hypot(moved.thrust_error, first(result).thrust_error)
    assert moved.thrust == pytest.approx(first(result).thrust, abs=4 * error)


@pytest.mark.parametrize("rotor", ["sheet", "rotating"])
def test_a_waked_turbine_makes_less_in_rougher_air(rotor):
    turbine = cases.ROTORS[rotor]
    farm = ws.Farm.from_layout(turbine, [0, 5 * turbine.diameter], [0, 0])
    front, back = cases.simulation(farm, cases.wind_for(turbine)).run().turbines.itertuples()
    assert 0.3 < back.power / front.power < 0.8
    assert back.turbulence_intensity > 1.2 * front.turbulence_intensity


@pytest.mark.parametrize("quality", ["quick", pytest.param("default", marks=slow)])
def test_the_rotating_disc_agrees_with_bem(quality):
    row, bem = first(lone(NTK500, 8.3, quality=quality)), ws.bem(NTK500, 8.3)
    assert row.thrust == pytest.approx(bem.thrust, rel=0.06)
    assert row.power == pytest.approx(bem.power, rel=0.1)
    assert row.power == pytest.approx(row.torque * NTK500.rotor.speed)


def test_the_wake_turns_against_the_rotor_and_carries_its_torque():
    result = lone(NTK500, 8.3)
    plane = result.fields.sel(x=NTK500.diameter, method="nearest")
    height = plane.z - NTK500.hub_height
    flux = 1.225 * (plane.y * (plane.u * plane.w) - height * (plane.u * plane.v))
    within = np.hypot(plane.y, height) < 1.5 * NTK500.radius
    swirl = float(flux.where(within).sum()) * result.domain.spacing[1:].prod()
    # The rotor turns right-handed about x. Shear and mixing carry some of the swirl elsewhere.
    assert -1.3 < swirl / first(result).torque < -0.7


@pytest.mark.parametrize("source", ["run", "bem"])
def test_the_equivalent_disc_has_the_rotors_thrust(source):
    given = lone(NTK500, 8.3) if source == "run" else ws.bem(NTK500, 8.3)
    thrust = first(given).thrust if source == "run" else given.thrust
    row = first(lone(ws.equivalent_disc(NTK500, given), 8.3))
    assert row.thrust == pytest.approx(thrust, rel=0.04)


def test_sectors_average_to_the_rotating_disc_and_turn_with_their_phase():
    result = brief(SECTORS)
    assert first(result).thrust == pytest.approx(first(brief(ROTATING)).thrust, rel=0.08)
    np.testing.assert_allclose(result.phases.u.mean("phase"), result.fields.u, atol=1e-3)
    # The pattern of three blades is the third harmonic, which turns once in a blade's period.
    ripple = (result.phases.u - result.fields.u).sel(x=slice(-25, 25)).mean("x")
    height = ripple.z - SECTORS.hub_height
    ripple = ripple.where(np.hypot(ripple.y, height) < SECTORS.radius)
    azimuth, phase = np.arctan2(-ripple.y, height), np.radians(ripple.phase)
    with_rotor, against = (
        abs(complex((ripple * np.exp(3j * (azimuth - sign * phase))).sum())) for sign in (1, -1)
    )
    assert with_rotor > 5 * against


def test_a_tower_has_its_drag_and_leaves_a_shadow():
    turbine = V80.replace(tower=ws.Tower(4.0, drag=1.0))
    result, heights = lone(turbine, parked=True), np.linspace(0.05, V80.hub_height, 500)
    drag = 1.225 / 2 * 4 * V80.hub_height * np.mean(result.atmosphere.speed(heights) ** 2)
    # The air at the tower is slowed by the tower itself.
    assert 0.75 * drag < first(result).tower_drag < drag
    behind, beside = result.sample([[80, 0, 40], [80, 120, 40]]).speed
    assert behind < 0.97 * beside
