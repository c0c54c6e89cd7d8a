"""Yaw, tilt, derating, parking, and the control of speed and pitch."""

import functools
import warnings

import numpy as np
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import V80, brief, first, lone

pytestmark = cases.NO_FALSE_ALARMS

NREL = ws.library.turbine("nrel5mw-bladed")
BETZ = 16 / 27


def wake_centre(result, diameters):
    """Return y and z from the hub, in diameters, weighted by the square of the deficit."""
    turbine = result.farm[0].turbine
    u = result.fields.u.sel(x=diameters * turbine.diameter, method="nearest")
    weight = (result.fields.u.isel(x=0).mean("y") - u).clip(0) ** 2
    y, z = (float((axis * weight).sum() / weight.sum()) for axis in (u.y, u.z))
    return y / turbine.diameter, (z - turbine.hub_height) / turbine.diameter


@pytest.mark.parametrize(
    ("yaw", "quality"),
    [(25, "quick"), (-25, "quick"), pytest.param(25, "default", marks=pytest.mark.slow)],
)
def test_yaw_steers_the_wake_and_costs_power(yaw, quality):
    yawed = lone(V80, quality=quality, downwind=8, yaw=yaw)
    straight = lone(V80, quality=quality, downwind=8, yaw=0)
    exponent = np.log(first(yawed).power / first(straight).power) / np.log(np.cos(np.radians(yaw)))
    assert 0.2 < -np.sign(yaw) * wake_centre(yawed, 6)[0] < 0.65
    assert abs(wake_centre(straight, 6)[0]) < 0.05
    assert 1.3 < exponent < 3


@pytest.mark.parametrize("yaw", [30, -30])
@pytest.mark.parametrize("rotor", cases.ROTORS)
def test_every_yawed_rotor_is_finite_under_betz_and_steers(rotor, yaw):
    turbine = cases.ROTORS[rotor]
    result = brief(turbine, yaw)
    assert np.isfinite(result.fields[["u", "v", "w", "tke", "pressure"]].to_dataarray()).all()
    assert 0 < first(result).power < BETZ * 1.225 * turbine.area * 8**3 / 2
    assert first(result).power < first(brief(turbine)).power
    assert -np.sign(yaw) * wake_centre(result, 3)[0] > 0.1


@pytest.mark.parametrize("rotor", ["sheet", "rotating", "sectors"])
def test_positive_tilt_sends_the_wake_upwards_and_costs_power(rotor):
    level, tilted = (brief(t) for t in (cases.ROTORS[rotor], cases.ROTORS[rotor].replace(tilt=20)))
    assert wake_centre(tilted, 3)[1] > wake_centre(level, 3)[1] + 0.1
    assert 0.7 < first(tilted).power / first(level).power < 1


@pytest.mark.parametrize("turbine", [V80, NREL], ids=["sheet", "bladed"])
def test_derating_and_parking_leave_wind_for_the_turbine_behind(turbine):
    def row_of_two(**setting):
        farm = ws.Farm().add(turbine, 0, 0, **setting).add(turbine, 4 * turbine.diameter, 0)
        return cases.simulation(farm, cases.wind_for(turbine), downwind=3).run().turbines

    free = row_of_two()
    limit = free.power[0] / 2
    derated, parked = row_of_two(power_limit=limit), row_of_two(parked=True)
    assert derated.power[0] == pytest.approx(limit, rel=0.02)
    assert parked.power[0] == parked.thrust[0] == 0 < derated.thrust[0] < 0.6 * free.thrust[0]
    assert 1.2 * free.power[1] < derated.power[1] < parked.power[1]
    assert parked.power[1] == pytest.approx(free.power[0], rel=0.04)


def test_a_limit_above_the_power_changes_nothing():
    assert lone(V80, power_limit=1.9e6).turbines.equals(lone(V80).turbines)


def test_speed_follows_the_wind_below_rated_and_pitch_holds_power_above():
    control, below, above = NREL.rotor.control, first(lone(NREL, 8.0)), first(lone(NREL, 16.0))
    assert below.rotor_speed * NREL.radius / 8 == pytest.approx(control.tip_speed_ratio, rel=0.03)
    assert below.pitch == pytest.approx(0, abs=0.01)
    assert above.rotor_speed == pytest.approx(control.max_speed)
    assert above.power == pytest.approx(control.rated_power, rel=0.01)
    assert above.pitch > 8


SPEEDS = [5.0, 8.0, 11.0, 14.0, 20.0]


@pytest.mark.slow
@pytest.mark.parametrize("speed", SPEEDS)
def test_the_bundled_nrel_5mw_follows_its_data_sheet_in_the_flow(speed):
    published = ws.library.turbine("nrel5mw").rotor.curve.power_at(speed)
    assert first(lone(NREL, speed, quality="default")).power == pytest.approx(published, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize("name", ["NREL 5 MW", "IEA 3.4 MW"])
def test_turbines_read_from_files_follow_their_published_curves_in_the_flow(data, name, speed):
    turbine, curve = read_design(data / "inputs", name)
    assert first(lone(turbine, speed)).power == pytest.approx(curve.power_at(speed), rel=0.1)


@functools.cache
def read_design(inputs, name):
    with warnings.catch_warnings():
        # The readers say what they assume; tests/io checks that.
        warnings.simplefilter("ignore", ws.InputWarning)
        if name == "IEA 3.4 MW":
            turbine = ws.read_turbine(inputs / "windio_turbine/v1/IEA-3.4-130-RWT.yaml")
            sheet = "windio_turbine/v1/IEA-3.4-130-RWT_performance_ccblade.dat"
        else:
            deck = inputs / "nrel5mw_aerodyn15/onshore/NREL5MW_AD.dat"
            control = NREL.rotor.control
            turbine = ws.read_turbine(deck, diameter=126, hub_height=90, tilt=5, control=control)
            sheet = "power_curves/NREL_Reference_5MW_126.csv"
        return turbine, ws.read_power_curve(inputs / sheet)
