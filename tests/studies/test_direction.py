import numpy as np
import pytest
import xarray as xr

import windsdm as ws

STRIP = np.array([0, 3.5, -3.5, 7, -7, 12, -12])


def sweep_of(power, directions, **coords):
    dims = ("case", "turbine")
    return xr.Dataset(
        {"power": (dims, power, {"units": "W"}), "power_error": (dims, np.ones_like(power))},
        {"direction": ("case", directions), "turbine": ["a", "b"], **coords},
    )


@pytest.mark.parametrize("centre", [270, 0, 359])
def test_the_weights_have_the_variance_of_a_gaussian_and_a_bin(centre):
    offsets = np.linspace(-29, 29, 581)
    squares = np.column_stack([offsets**2, offsets**2])
    mean = ws.average_over_direction(
        squares, (centre + offsets) % 360, centre=centre, sigma=[2, 4], bin_width=6
    )
    assert mean == pytest.approx([2**2 + 6**2 / 12, 4**2 + 6**2 / 12], rel=1e-3)


def test_a_gaussian_wake_is_widened_as_theory_says():
    offsets = np.linspace(-25, 25, 201)
    mean = ws.average_over_direction(np.exp(-(offsets**2) / 18), offsets, centre=0, sigma=4)
    assert mean == pytest.approx(3 / 5, rel=1e-3)


def test_without_spread_it_interpolates_through_north():
    assert ws.average_over_direction([1, 3], [355, 5], centre=2.5) == pytest.approx(2.5)
    assert ws.average_over_direction([7], [90], centre=90) == pytest.approx(7)


def test_seven_uneven_directions_cover_a_row_of_horns_rev():
    mean = ws.average_over_direction(5 + STRIP, 270 + STRIP, centre=270, sigma=3.9, bin_width=6)
    assert mean == pytest.approx(5)


@pytest.mark.parametrize("directions", [[267, 270, 273], [270, 280, 290], [0, 90, 180, 270], [270]])
def test_directions_that_miss_the_weight_are_refused(directions):
    with pytest.raises(ws.InputError, match=r"cover only .* simulate from 257\.2 to 282\.8"):
        ws.average_over_direction(directions, directions, centre=270, sigma=3.9, bin_width=6)


def test_errors_cancel_only_between_runs_with_different_seeds():
    power = np.array([[1.0, 2.0], [3.0, 6.0]])
    for seeds, error in (([1, 2], 0.5**0.5), ([1, 1], 1)):
        runs = sweep_of(power, [265, 275], seed=("case", seeds))
        mean = ws.average_over_direction(runs, centre=270, bin_width=10)
        assert mean.power.values == pytest.approx([2, 4])
        assert mean.power_error.values == pytest.approx([error, error])
        assert mean.power.units == "W"
        assert list(mean.turbine) == ["a", "b"]


def test_a_failed_case_spoils_only_the_averages_that_need_it():
    runs = sweep_of(np.array([[1, 1], [1, 1], [np.nan, np.nan]]), [260, 270, 280])
    assert ws.average_over_direction(runs, centre=265, bin_width=8).power.notnull().all()
    assert ws.average_over_direction(runs, centre=270, bin_width=8).power.isnull().all()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2],), {}, "directions is missing"),
        (([1, 2], [0, 5, 10]), {}, "differ in length"),
        (([1, 2], [0, 360]), {}, "occurs twice"),
        (([[1, 2]], [0]), {"sigma": [1, 2, 3]}, "sigma has 3 values"),
        (([1], [0]), {"sigma": -1}, "zero or more"),
        ((sweep_of(np.eye(2), [0, 5], wind_speed=("case", [8, 9])),), {}, "mixes wind speeds"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(ws.InputError, match=message):
        ws.average_over_direction(*arguments, centre=0, **options)


def test_directions_that_a_wake_could_slip_between_get_a_warning():
    with pytest.warns(ws.InputWarning, match="over 10 degrees apart"):
        ws.average_over_direction([1, 1], [258, 282], centre=270, sigma=2)
