import pickle

import numpy as np
import pandas as pd
import pytest

import windsdm as ws

COMPASS = {"direction": [0, 90, 180, 270], "frequency": [1, 1, 1, 1]}
WEIBULL = COMPASS | {"weibull_a": [8] * 4, "weibull_k": [2] * 4}


def records(count=8760):
    random = np.random.default_rng(0)
    return 9 * random.weibull(2, count), random.uniform(0, 360, count)


def test_the_air_is_one_number_one_a_sector_or_a_table():
    climate = ws.Resource(
        **WEIBULL,
        wind_speed=[5, 15],
        turbulence_intensity=[[0.2, 0.1]],
        shear_exponent=[0.1, 0.2, 0.3, 0.4],
        obukhov_length=[[100, -100]] * 4,
    )
    speeds = np.array([0, 7.5, 30])
    assert climate.air_at("turbulence_intensity", speeds)[3] == pytest.approx([0.2, 0.175, 0.1])
    assert climate.air_at("shear_exponent", speeds)[:, 1].tolist() == [0.1, 0.2, 0.3, 0.4]
    # From stable to unstable, the air passes through neutral and not through L = 0.
    assert climate.air_at("obukhov_length", speeds)[0] == pytest.approx([100, 200, -100])
    assert climate.air_at("veer", speeds) is None
    assert climate.replace(turbulence_intensity=0.1).turbulence_intensity == 0.1
    assert pickle.loads(pickle.dumps(climate)) == climate


def test_a_table_serves_a_program_that_expects_one_number():
    climate = ws.Resource(**WEIBULL, turbulence_intensity=[0.05, 0.1, 0.1, 0.15])
    intensity = pickle.loads(pickle.dumps(climate)).turbulence_intensity
    assert f"{intensity:.3f}" == "0.100"
    assert ws.Atmosphere(8, 70, intensity).turbulence_intensity == pytest.approx(0.1)
    assert type(intensity * 2) is np.ndarray


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"turbulence_intensity": [8, 9, 8, 7]}, r"turbulence_intensity\[3\] is 7.*percentage"),
        ({"shear_exponent": [0.1, 0.2]}, "4 for the sectors"),
        ({"shear_exponent": [0.1, np.nan, 0.1, 0.1]}, r"shear_exponent\[1\] is nan"),
        ({"shear_exponent": [[0.1, 0.2]] * 4}, "as wind_speed="),
        ({"obukhov_length": [np.inf, 0.002, 100, -50]}, "not 1 / L"),
        ({"veer": "north"}, "must be a number"),
        ({"density": 0}, "density is 0"),
    ],
)
def test_bad_air_is_named(changes, message):
    with pytest.raises(ws.InputError, match=message):
        ws.Resource(**WEIBULL | changes)


def test_a_series_gives_its_intensity_by_speed_and_sector():
    speed, direction = records()
    truth = 0.05 + 0.5 / np.maximum(speed, 1) + 0.04 * (direction % 345 >= 195) * (direction < 345)
    table = pd.DataFrame({"speed": speed, "direction": direction, "sigma_u": truth * speed})
    climate = ws.Resource.from_series(table, height=80)
    assert (climate.height, climate.shear_exponent) == (80, None)
    assert climate.mean_speed == pytest.approx(speed.mean())
    # At 20 m/s few bins have any record.
    found = climate.air_at("turbulence_intensity", np.array([5, 10, 20]))
    assert found[3] == pytest.approx([0.15, 0.1, 0.075], abs=0.003)
    assert found[9] == pytest.approx([0.19, 0.14, 0.115], abs=0.003)
    power = ws.library.turbine("v80").rotor.curve.power_at(speed)
    by_energy = np.average(truth, weights=power)
    assert float(climate.turbulence_intensity) == pytest.approx(by_energy, abs=0.002)


def mast():
    speed, direction = records(4000)
    exponent = np.where((direction >= 45) & (direction < 135), 0.3, 0.1)
    levels = [
        {"z": z, "speed": speed * (z / 80) ** exponent, "density": 1.1, "obukhov_length": 200}
        for z in (40, 60, 80)
    ]
    # The vanes are not at the cups' heights.
    levels += [{"z": z, "direction": (direction + 0.05 * (z - 78)) % 360} for z in (38, 78)]
    return pd.concat([pd.DataFrame({"time": range(4000)} | level) for level in levels])


def test_several_heights_give_the_shear_and_the_veer():
    climate = ws.Resource.from_series(mast(), height=80, sectors=4)
    shear = climate.air_at("shear_exponent", np.array([4, 8, 16]))
    assert pytest.approx(np.tile([0.1, 0.3, 0.1, 0.1], (3, 1)), abs=1e-3) == shear.T
    assert (climate.veer, climate.density) == pytest.approx((0.05, 1.1))
    assert climate.obukhov_length == pytest.approx(200)
    with pytest.raises(ws.InputError, match="at 40, 60, 80 m; choose one"):
        ws.Resource.from_series(mast())


def test_gaps_in_a_series_are_left_out_and_told():
    table = pd.DataFrame({"speed": [8, -999, 10, np.nan], "direction": [270, 270, 271, 0]})
    with pytest.warns(ws.InputWarning, match="2 of 4 records"):
        assert ws.Resource.from_series(table).mean_speed == 9
    with pytest.raises(ws.InputError, match="no record has both"):
        ws.Resource.from_series(table[1:2])
    with pytest.raises(ws.InputError, match="direction"):
        ws.Resource.from_series(table[["speed"]])


def test_a_mixture_is_the_sum_of_its_parts():
    night = ws.Resource(**WEIBULL, obukhov_length=150, height=80)
    day = ws.Resource([90], [1], wind_speed=[6], speed_frequency=[[1]], height=80)
    whole = ws.Resource.mixture([(3, night), (1, day)])
    assert whole.frequency == pytest.approx([0.1875, 0.4375, 0.1875, 0.1875])
    assert whole.mean_speed == pytest.approx(0.75 * night.mean_speed + 0.25 * 6)
    assert [share for share, _ in ws.Resource.mixture([(1, whole), (1, day)]).parts] == [
        0.375, 0.125, 0.5,
    ]  # fmt: skip
    assert [one.density for _, one in whole.replace(density=1.1).parts] == [1.1, 1.1]
    with pytest.raises(ws.InputError, match="heights 100 m and 80 m"):
        ws.Resource.mixture([(1, night), (1, day.replace(height=100))])
    with pytest.raises(ws.InputError, match="takes pairs"):
        ws.Resource.mixture([night, day])


def test_one_weibull_parameter_serves_every_sector():
    climate = ws.Resource([0, 120, 240], [1, 2, 3], weibull_a=[7, 8, 9], weibull_k=2)
    assert list(climate.weibull_k) == [2, 2, 2]


@pytest.mark.filterwarnings("error")
def test_a_rose_with_a_gap_is_warned_of_until_its_empty_sectors_are_listed():
    with pytest.warns(ws.InputWarning, match="between 280 and 260 degrees.*gap of 340"):
        ws.Resource([260, 270, 280], [1, 1, 1], weibull_a=9, weibull_k=2)
    ws.Resource([250, 260, 270, 280, 290], [0, 1, 1, 1, 0], weibull_a=9, weibull_k=2)
    ws.Resource([270], [1], weibull_a=9, weibull_k=2)
