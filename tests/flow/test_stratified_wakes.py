"""What stability, veer and the Coriolis force do to a marched wake."""

import numpy as np
import pytest

import windsdm as ws
from benchmarks.reference import rms
from benchmarks.scoreboard import cases
from benchmarks.scoreboard.models import Engine
from benchmarks.validation.cases import real_air
from windsdm.flow import closure

V80 = ws.library.turbine("v80")


def march(farm, wind, **options):
    return ws.Simulation(farm, wind, engine="march", **options).run()


# In the calmest, most stable air the second rotor nearly stops its wind, which is warned of.
@pytest.mark.filterwarnings("ignore:behind turbine")
@pytest.mark.parametrize("exponent", [None, 0.14])
@pytest.mark.parametrize("intensity", [0.05, 0.1])
@pytest.mark.parametrize("spacing", [400, 720])
def test_a_waked_turbine_makes_least_in_stable_air_and_most_in_unstable(
    spacing, intensity, exponent
):
    pair = ws.Farm().add(V80, 0, 0).add(V80, spacing, 0)
    wind = ws.Atmosphere(8, 70, intensity, shear_exponent=exponent)
    powers = [
        march(pair, wind.replace(obukhov_length=length)).turbines.power.iloc[1]
        for length in (60, 200, None, -400, -100)
    ]
    assert np.all(np.diff(powers) > 0)


def test_veer_skews_a_wake_and_none_of_it_comes_back_at_the_other_side():
    wind = ws.Atmosphere(8, 70, 0.04, shear_exponent=0.1, veer=0.3)
    result = march(ws.Farm().add(V80, 0, 0), wind, margins={"downwind": 16})
    high, low, far = result.sample([(800, -150, 110), (800, 150, 30), (1200, 170, 110)]).deficit
    assert min(high, low) > 0.03
    assert abs(far) < 0.005


def test_wakes_in_stable_and_unstable_air_are_those_of_les(data):
    for case, target in zip(cases.stratified_wakes(data), (0.02, 0.05, 0.04), strict=True):
        assert case.score(case.errors(Engine(engine="march"))) < target, case.name


def test_the_geostrophic_layer_is_that_of_gabls1(data):
    z, les = real_air.gabls1(data)
    assert rms(ws.Atmosphere.geostrophic(**real_air.GABLS1).speed(z) - les) < 0.4


@pytest.mark.parametrize("length", [-100, 100])
def test_a_model_of_a_pair_has_the_wake_of_its_full_size(length, monkeypatch):
    monkeypatch.setattr(closure, "LONGEST_WAKE_LENGTH", np.inf)

    def waked_share(scale):
        disc = ws.Turbine(80 * scale, 70 * scale, ws.NonRotatingDisc(ct=0.8))
        wind = ws.Atmosphere(8, 70 * scale, 0.08, obukhov_length=length * scale, depth=1000 * scale)
        power = march(ws.Farm().add(disc, 0, 0).add(disc, 400 * scale, 0), wind).turbines.power
        return power.iloc[1] / power.iloc[0]

    assert waked_share(0.25) == pytest.approx(waked_share(1), abs=0.001)
