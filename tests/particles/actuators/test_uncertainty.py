import numpy as np
import pytest
from scipy.signal import lfilter

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import DISC, V80, first, tiny
from windsdm.particles.actuators.uncertainty import is_drifting, standard_error

pytestmark = cases.NO_FALSE_ALARMS


def autoregressive(memory, length, count=400):
    """Stationary AR(1) series of unit variance, one to a row."""
    noise = np.random.default_rng(0).normal(size=(count, length + 500))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[:, 500:]


@pytest.mark.parametrize(
    ("memory", "length"), [(0, 200), (0.5, 200), (0.8, 200), (0.9, 200), (0.95, 4000), (-0.5, 4000)]
)
def test_the_standard_error_allows_for_memory(memory, length):
    lags = np.arange(1, length)
    exact = np.sqrt((1 + 2 * ((1 - lags / length) * memory**lags).sum()) / length)
    errors = np.array([standard_error(row + 1e6) for row in autoregressive(memory, length)])
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(exact, rel=0.1)


def test_a_constant_has_no_error_and_a_short_series_an_unknown_one():
    assert standard_error(np.full(100, 3.0)) == 0
    assert np.isnan(standard_error(np.arange(10.0)))


def test_a_drift_is_told_from_noise():
    steady = 6 + 0.1 * autoregressive(0.8, 200)
    settling = steady + np.exp(-np.arange(200) / 50)
    assert np.mean([is_drifting(row) for row in steady]) <= 0.01
    assert np.mean([is_drifting(row) for row in settling]) >= 0.95


def test_reported_errors_match_the_scatter_between_seeds():
    results = [tiny(V80, seed=seed).run() for seed in range(24)]
    rows = [first(result) for result in results]
    # The deviation of 24 values is known to 15%.
    for name in ("power", "thrust"):
        reported = np.sqrt(np.mean([row[f"{name}_error"] ** 2 for row in rows]))
        assert np.std([row[name] for row in rows], ddof=1) / reported == pytest.approx(1, abs=0.45)
    for name in ("u", "w", "tke"):
        scatter = np.var([result.fields[name] for result in results], axis=0, ddof=1).mean()
        reported = np.mean([result.fields[f"{name}_error"] ** 2 for result in results])
        assert np.sqrt(scatter / reported) == pytest.approx(1, abs=0.25)


def test_a_run_goes_on_until_its_tolerance_is_met():
    usual = tiny().run()
    tolerance = first(usual).power_error / first(usual).power / 2
    longer = tiny().run(tolerance=tolerance)
    assert first(longer).power_error <= tolerance * first(longer).power
    assert longer.run["duration"] > usual.run["duration"]
    assert tiny().run(tolerance=0.4).run["duration"] == usual.run["duration"]


def test_a_tolerance_out_of_reach_is_a_warning_and_still_a_result():
    simulation = tiny()
    with pytest.warns(ws.InputWarning, match="tolerance of 0.001%; T1 needs a duration"):
        result = simulation.run(260 * simulation.time_step, tolerance=1e-5)
    assert result.run["duration"] == pytest.approx(260 * simulation.time_step)


def test_an_average_that_starts_before_the_wakes_arrive_is_pointed_out():
    farm = ws.Farm.from_layout(DISC, [0, 400], [0, 0])
    with pytest.warns(ws.InputWarning, match="not settled.*spin_up"):
        result = cases.simulation(farm, downwind=3).run(150, spin_up=0)
    assert not result.run["settled"] and cases.lone(DISC).run["settled"]


def test_a_very_short_average_admits_that_its_error_is_unknown():
    simulation = tiny(V80)
    result = simulation.run(5 * simulation.time_step)
    assert first(result).power > 0 and np.isnan(first(result).power_error)
    assert np.isfinite(result.fields.u).all() and np.isnan(result.fields.u_error).all()


def test_a_second_run_says_what_it_cannot_undo():
    simulation = tiny()
    first_run = simulation.run(100).run
    with pytest.warns(ws.InputWarning, match="already averaged"):
        assert simulation.run(50).run["duration"] == first_run["duration"]
    with pytest.warns(ws.InputWarning, match="past the spin_up"):
        later = simulation.run(100, spin_up=first_run["spin_up"] + 50).run
    assert later["spin_up"] == pytest.approx(first_run["spin_up"] + first_run["duration"])


def test_a_tolerance_with_no_time_to_tell_the_error_says_so():
    with pytest.warns(ws.InputWarning, match="too short to tell"):
        tiny().run(10, tolerance=0.01)


@pytest.mark.parametrize(("quality", "width"), [("quick", 16), ("fine", 80 / 12)])
def test_margins_change_the_box_and_keep_the_qualitys_cells(quality, width):
    farm = ws.Farm().add(DISC, 0, 0)
    domain = ws.Simulation(farm, cases.WIND, quality=quality, margins={"downwind": 3}).setup.domain
    assert (domain.size[0], domain.spacing[1]) == pytest.approx((8 * 80, width))
    with pytest.raises(ws.InputError, match="both domain and margins"):
        ws.Simulation(farm, cases.WIND, domain, margins={"downwind": 3})
    with pytest.raises(ws.InputError, match="downwind"):
        ws.Simulation(farm, cases.WIND, margins={"downwnd": 3})
