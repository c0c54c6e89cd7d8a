"""A lone turbine gives the same in a march, in the yearly energy and among the particles."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windsdm as ws
from windsdm.flow.curves import curve_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(constant ct|fixed speed|has a ct of)")

V80, NREL, BLADED, NTK = map(ws.library.turbine, ["v80", "nrel5mw", "nrel5mw-bladed", "ntk500"])
SECTORS = NTK.replace(rotor=ws.BladeSectors(NTK.rotor.blade, speed=NTK.rotor.speed))
slow = pytest.mark.slow


def disc(ct=None, curve=None):
    return ws.Turbine(80, 70, ws.NonRotatingDisc(ct=ct, curve=curve))


def run(engine, turbine, speed=8.0, density=1.225, **placing):
    farm = ws.Farm().add(turbine, 0, 0, **placing)
    air = ws.Atmosphere(speed, turbine.hub_height, 0.08, density=density)
    simulation = ws.Simulation(farm, air, engine=engine, quality="quick")
    return simulation.run().turbines.iloc[0]


def yearly_mean(turbine, speed=8.0, density=1.225, **placing):
    steady = ws.Resource(
        [270], [1], wind_speed=[speed], speed_frequency=[[1]], turbulence_intensity=0.08
    )
    farm = ws.Farm().add(turbine, 0, 0, **placing)
    year = ws.annual_energy(farm, steady, density=density, quality="quick", progress=False)
    return year.net_mwh * 1e6 / 8760


@st.composite
def cases(draw):
    controlled = draw(st.booleans())
    turbines = [V80, NREL, BLADED] if controlled else [NTK, SECTORS, *map(disc, (0.4, 8 / 9, 1.1))]
    return {
        "turbine": draw(st.sampled_from(turbines)).replace(tilt=draw(st.sampled_from([0, 6]))),
        "speed": draw(st.sampled_from([3, 25]) | st.floats(2, 27)),
        "density": draw(st.sampled_from([1.225, 1.0])),
        "yaw": draw(st.sampled_from([0, -15, 30])),
        "power_limit": draw(st.sampled_from([None, 1e6])) if controlled else None,
        "parked": draw(st.integers(0, 9)) == 9,
    }


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(cases())
def test_the_yearly_energy_of_one_wind_is_that_of_its_march(case):
    assert yearly_mean(**case) == pytest.approx(run("march", **case).power, rel=0.003, abs=1)


@pytest.mark.parametrize(
    ("case", "tolerance"),
    [
        ({"turbine": V80.replace(tilt=8), "yaw": 30, "density": 1.0}, 0.03),
        ({"turbine": NREL, "speed": 3}, 0.03),
        ({"turbine": NREL, "speed": 25}, 0.03),
        ({"turbine": disc(8 / 9)}, 0.03),
        pytest.param({"turbine": V80, "speed": 11, "power_limit": 1e6}, 0.03, marks=slow),
        pytest.param({"turbine": disc(1.1)}, 0.03, marks=slow),
        # Blades make their own loads here, and take those of BEM in a march.
        pytest.param({"turbine": NTK, "yaw": 25}, 0.06, marks=slow),
        pytest.param({"turbine": BLADED}, 0.06, marks=slow),
        pytest.param({"turbine": BLADED, "speed": 14, "power_limit": 3e6}, 0.06, marks=slow),
    ],
)
def test_the_particles_give_what_a_march_does(case, tolerance):
    particles, march = (run(engine, **case) for engine in ("particles", "march"))
    for name in "power", "thrust", "ct", "effective_wind_speed":
        assert particles[name] == pytest.approx(march[name], rel=tolerance), name
    assert particles.turbulence_intensity == pytest.approx(0.08, abs=0.008)


@pytest.mark.parametrize("engine", ["march", "particles"])
def test_a_discs_swirl_carries_the_torque_of_its_power(engine):
    high = NREL.replace(hub_height=250)
    air = ws.Atmosphere(8, 250, 0.04)
    simulation = ws.Simulation(
        ws.Farm().add(high, 0, 0), air, engine=engine, quality="quick", margins={"downwind": 4}
    )
    result = simulation.run()
    plane = result.fields.sel(x=2 * high.diameter, method="nearest")
    height = plane.z - 250
    flux = 1.225 * plane.u * (plane.y * plane.w - height * plane.v)
    within = np.hypot(plane.y, height) < 2 * high.radius
    swirl = float(flux.where(within).sum()) * result.domain.spacing[1:].prod()
    torque = result.turbines.power[0] / (7.55 * 8 / high.radius)
    # The rotor turns right-handed about x. The vortex's core and mixing take some of the swirl.
    assert -1.1 < swirl / torque < -0.6


@pytest.mark.parametrize("ct", [0.5, 8 / 9, 1.0, 1.3])
def test_no_ideal_power_is_above_the_limit_of_betz(ct):
    share = yearly_mean(disc(ct)) / (1.225 / 2 * disc(ct).area * 8**3) / (16 / 27)
    assert share == pytest.approx(1, abs=1e-3) if ct == 8 / 9 else 0.7 < share < 1


@pytest.mark.parametrize(
    ("turbine", "margins", "message"),
    [
        (V80, {"upwind": 2}, "2.0 diameters upwind of a rotor"),
        (V80, {"downwind": 2}, "2.0 diameters downwind of a rotor"),
        (V80, {"side": 1, "above": 5}, "1.0 diameters to the side of a rotor"),
        (V80, {"above": 1}, "1.0 diameters above a rotor"),
        (disc(1.3), {}, "ct of 1.3.*flows back"),
        (disc(curve=ws.PowerCurve([4, 12], [1e5, 2e6], [1.5, 1.1])), {}, "ct of 1.3.*flows back"),
    ],
)
def test_a_box_or_a_disc_that_spoils_the_answer_is_warned_of(turbine, margins, message):
    with pytest.warns(ws.InputWarning, match=message):
        ws.Simulation(ws.Farm().add(turbine, 0, 0), ws.Atmosphere(8, 70, 0.08), margins=margins)


@pytest.mark.parametrize(("speed", "yaw"), [(25, 0), (25.5, 15), (28, 30), (3.2, 30)])
def test_blades_cut_in_and_out_where_they_do_in_a_march(speed, yaw):
    particles, march = (run(engine, BLADED, speed, yaw=yaw) for engine in ("particles", "march"))
    assert particles.power == pytest.approx(march.power, rel=0.06)


def test_gusts_neither_start_nor_stop_a_turbine():
    curve = curve_of(NREL, None, False, 1.225)
    below, at, last = curve.mean_power(np.array([2.99, 3.0, 25.0]), np.zeros(3), np.full(3, 0.02))
    assert below == 0 and last == pytest.approx(5e6, rel=1e-3)
    assert curve.power(3.0) < at < 1.1 * curve.power(3.0)
