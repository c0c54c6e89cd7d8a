"""Terrain together with everything else."""

import numpy as np
import pandas as pd
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.parallel.test_mpi import finished
from tests.particles.terrain import hills
from windsdm.model.frames import rotor_axes
from windsdm.particles.actuators.base import Signal

pytestmark = pytest.mark.filterwarnings("ignore:the flow had not settled")
ROTORS = {
    "disc": hills.V80.replace(diameter=126, hub_height=90),
    "bladed": hills.BLADED.replace(tower=None),
}


@pytest.fixture(scope="module")
def result():
    return hills.on_slope().run()


@pytest.mark.parametrize("rotor", ROTORS)
def test_the_air_of_unequal_levels_loses_the_reported_momentum(rotor):
    simulation = hills.on_slope(ROTORS[rotor])
    simulation.step(3)
    flow, before, domain = cases.flow_of(simulation), simulation.particles, simulation.setup.domain
    flow.actuators.apply_forces()
    thickness = domain.thickness[np.searchsorted(domain.faces[1:-1], before.z, side="right")]
    mass = 1.225 * domain.spacing[:2].prod() * thickness / 6
    force = (before.velocities - simulation.particles.velocities) @ mass / simulation.time_step
    reported = flow.actuators.signals[0, [Signal.THRUST, Signal.NACELLE_DRAG]].sum()
    # Stirring gives two particles opposite kicks, and their masses may differ.
    assert force @ rotor_axes(10, ROTORS[rotor].tilt)[0] == pytest.approx(reported, rel=0.01)


@pytest.mark.parametrize("air", hills.WINDS)
def test_threads_and_a_restart_leave_the_bits_alone(air, tmp_path):
    one, two = (hills.on_slope(wind=hills.WINDS[air], threads=count) for count in (1, 2))
    two.step(7)
    resumed = ws.resume(two.checkpoint(tmp_path / "run.h5"))
    cases.assert_same_bits(*(run.run(40, spin_up=50) for run in (one, resumed)))


def test_yaw_and_tilt_are_no_speed_up():
    level = ws.Terrain(hills.AXIS, hills.AXIS, 0 * hills.X + 300)
    farm = ws.Farm().add(hills.V80.replace(tilt=8), 0, 0, yaw=30)
    result = ws.Simulation(farm, hills.WIND, terrain=level, quality="quick").run()
    assert abs(result.turbines.speed_up[0]) < 0.02


def test_a_result_knows_its_ground(result, tmp_path):
    turbine = result.turbines.iloc[0]
    assert turbine.elevation == pytest.approx(hills.HILL.elevation_at(-120, 60), abs=0.5)
    assert 0 < turbine.speed_up < 0.15 and 1 < turbine.inclination < 6
    found = result.sample([(-200, -150, 5), (0, -100, 10)])
    # The wind turns round the hill, and climbs the slope that lies in its own way.
    way = np.array([found.u[0], found.v[0]]) / np.hypot(found.u[0], found.v[0])
    ends = np.array([-200, -150]) + np.outer([-20, 20], way)
    slope = np.degrees(np.arctan(np.diff(hills.HILL.elevation_at(*ends.T))[0] / 40))
    assert found.inclination[0] == pytest.approx(slope, abs=1)
    assert found.speed_up[1] == pytest.approx(found.speed[1] / hills.WIND.speed(10) - 1)
    assert result.pdf((200, 0, 30)).mean == pytest.approx(
        result.sample((200, 0, 30)).u[0], rel=0.02
    )
    loaded = ws.load(result.save(tmp_path / "hill.nc"))
    assert loaded.turbines.equals(result.turbines) and loaded.fields.equals(result.fields)
    assert loaded.terrain == hills.WOODED


def test_the_papers_scheme_is_refused():
    with pytest.raises(ws.InputError, match=r"push='exponential'.* needs flat ground"):
        hills.on_slope(scheme=ws.Scheme.paper())


@pytest.mark.slow
def test_the_fast_side_of_a_hill_turns_with_the_weather():
    rows = [
        (t, 70, 8 + x / 4000, d, x, 0)
        for t, d in ((0, 270), (200, 180), (700, 180))
        for x in (-900, 900)
    ]
    table = pd.DataFrame(rows, columns=["time", "z", "speed", "direction", "x", "y"])
    weather, domain = ws.Weather(table, 0.1, 70, direction=270), hills.box(1600, 1600, (32, 32))
    run = ws.Simulation(ws.Farm(), weather, domain, terrain=hills.HILL, particles_per_cell=8)
    run.step(run._engine.plan.spin_up_steps + 1)
    found = run.run(spin_up=run.time + 400).sample([(0, -180, 10), (0, 0, 10), (0, 180, 10)])
    assert found.direction.tolist() == pytest.approx([180] * 3, abs=4)
    assert found.inclination[0] > 7 and found.inclination[2] < -7
    assert 0.2 < found.speed_up[1] < 0.45


@pytest.mark.slow
@pytest.mark.parametrize("air", [{"obukhov_length": 200, "veer": 0.03}, {"obukhov_length": -150}])
def test_stratified_air_keeps_its_profile_upwind_and_speeds_up_on_the_hill(air):
    wind, domain = hills.WIND.replace(**air), hills.box(2000, 1400, (40, 20), count=13)
    result = ws.Simulation(ws.Farm(), wind, domain, terrain=hills.HILL, particles_per_cell=8).run()
    beside, top = result.sample([(-700, 500, 40), (0, 0, 40)]).speed_up
    assert abs(beside) < 0.025 and 0.1 < top < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("air", hills.WINDS)
def test_two_ranks_agree_with_one_and_resume_exactly(air, tmp_path):
    status, output = finished(2, hills.__file__, tmp_path, air)
    assert status == 0, output
    result = hills.on_slope(wind=hills.WINDS[air]).run()
    whole, resumed = (ws.load(tmp_path / f"{name}.nc") for name in ("whole", "resumed"))
    cases.assert_same_bits(whole, resumed)
    error = np.hypot(whole.turbines.power_error[0], result.turbines.power_error[0])
    assert abs(whole.turbines.power[0] - result.turbines.power[0]) < 4 * error
    gap = (whole.fields.u - result.fields.u) / np.hypot(whole.fields.u_error, result.fields.u_error)
    assert float(gap.std()) < 1.6 and float(abs(gap.mean(["y", "z"])).max()) < 1


@pytest.mark.parametrize("rotor", ROTORS)
def test_a_turbine_cuts_out_by_its_wind_on_the_hill_and_not_by_the_flat_grounds(rotor):
    # The hill adds about 4% at the hub.
    low = hills.HILL.replace(elevation=0.4 * hills.HILL.elevation)
    farm, wind = ws.Farm().add(ROTORS[rotor], 0, 0), ws.Atmosphere(24.9, 90, 0.1)
    turbine = ws.Simulation(farm, wind, terrain=low, quality="quick").run().turbines.iloc[0]
    assert 25.5 < turbine.effective_wind_speed < 1.05 * 24.9
    assert turbine.power < 0.1 * ROTORS[rotor]._rated_power
