import numpy as np
import pytest

import windsdm as ws
from windsdm.march.farm import MarchedFarm
from windsdm.studies.optimisation.steering import YawSearch, influence

V80 = ws.library.turbine("v80")
WIND = ws.Atmosphere(8, 70, 0.05)
PAIR = ws.Farm().add(V80, 0, 0).add(V80, 480, 30)


def power(farm, wind):
    return ws.Simulation(farm, wind, engine="march").run().turbines["power"].sum()


@pytest.mark.parametrize(
    ("wind", "second"),
    [
        (WIND, V80),
        (WIND.replace(wind_speed=13), V80),
        (WIND.replace(obukhov_length=150, veer=0.08), ws.library.turbine("nrel5mw")),
    ],
)
def test_two_turbines_match_a_scan(wind, second):
    farm = ws.Farm().add(V80, 0, 0, yaw=-5).add(second, 480, 30, yaw=10)
    best, marched = ws.optimize_yaw(farm, wind), MarchedFarm(farm, wind)
    scan = {yaw: marched.solve(yaw=[yaw, 0]).power.sum() for yaw in range(-25, 26)}
    assert power(best.farm, wind) == pytest.approx(max(scan.values()), rel=1e-3)
    assert best.gain == pytest.approx(power(best.farm, wind) / scan[0] - 1, abs=1e-6)
    assert [placed.yaw for placed in best.farm] == best.yaw.tolist()
    assert farm[0].yaw == -5


def test_a_top_just_inside_the_limit_is_found():
    # Above rated wind yaw is free at first, so the best is where it starts to cost.
    farm, wind = ws.Farm().add(V80, 0, 0).add(V80, 560, -10), ws.Atmosphere(13, 70, 0.06)
    marched = MarchedFarm(farm, wind)
    most = max(marched.solve(yaw=[yaw, 0]).power.sum() for yaw in range(-25, 26))
    assert power(ws.optimize_yaw(farm, wind).farm, wind) == pytest.approx(most, rel=1e-3)


def test_rows_that_share_marches_end_where_no_one_turbine_can_gain():
    farm, wind = ws.Farm.grid(V80, 3, 3, (5, 6)), WIND.replace(direction=273)
    marched, count = MarchedFarm(farm, wind), []

    def powers(yaws):
        count.append(len(yaws))
        return np.array([marched.solve(yaw=yaw).power for yaw in yaws])

    facing = np.zeros(9)
    found = YawSearch(powers, influence(farm, 273, 0), 25, facing, powers([facing])[0])
    found.run()
    assert sum(count) < 40
    nudged = np.clip(found.yaw + 3 * np.vstack([np.eye(9), -np.eye(9)]), -25, 25)
    assert powers(nudged).sum(axis=1).max() < 1.0002 * found.power.sum()


def test_a_spread_of_directions_lowers_the_gain_to_that_of_the_mean():
    steady, spread = (ws.optimize_yaw(PAIR, WIND, direction_spread=one) for one in (0, 4))
    turns = np.arange(-14, 15)
    marched = MarchedFarm(PAIR, WIND)

    def mean(yaw):
        totals = [marched.solve(270 + turn, yaw=yaw).power.sum() for turn in turns]
        return np.average(totals, weights=np.exp(-(turns**2) / 32))

    assert 0 < spread.gain < 0.7 * steady.gain
    assert spread.gain == pytest.approx(mean(spread.yaw) / mean([0, 0]) - 1, abs=5e-4)
    assert mean(spread.yaw) > mean(steady.yaw)


def test_the_limit_holds_and_nothing_turns_in_vain():
    assert abs(ws.optimize_yaw(PAIR, WIND, max_yaw=7).yaw[0]) == 7
    parked = PAIR.copy().adjust("T2", parked=True, yaw=40)
    assert ws.optimize_yaw(parked, WIND).yaw.tolist() == [0, 40]
    for wind in (WIND.replace(direction=0), *(WIND.replace(wind_speed=u) for u in (1, 22))):
        best = ws.optimize_yaw(PAIR, wind)
        assert (best.gain, *best.yaw) == (0, 0, 0)


def test_a_table_holds_each_winds_yaws_and_adds_up_their_gains():
    directions, shares, speeds = [0, 90, 270], [0.2, 0.3, 0.5], [7, 8, 20]
    climate = ws.Resource(
        directions,
        shares,
        wind_speed=speeds,
        speed_frequency=np.full((3, 3), 1 / 3),
        turbulence_intensity=0.05,
    )
    best = ws.optimize_yaw(PAIR, climate, direction_step=None, progress=False)
    assert best.table.index.names == ["direction", "wind_speed"]
    alone = ws.optimize_yaw(PAIR, WIND).yaw
    assert best.table.loc[(270, 8)].tolist() == pytest.approx(alone, abs=1)
    assert best.table.loc[(90, 8)].tolist() == best.table.loc[(270, 8)].tolist()[::-1]
    steered = 0
    for (direction, speed), yaws in best.table.iterrows():
        farm = ws.Farm.from_layout(V80, *PAIR.hubs[:, :2].T, yaw=yaws.to_numpy())
        wind = WIND.replace(wind_speed=speed, direction=direction)
        steered += shares[directions.index(direction)] / 3 * power(farm, wind) * 8760e-6
    assert best.gain > 0.01
    assert best.energy.net_mwh * (1 + best.gain) == pytest.approx(steered, rel=1e-4)
    drawn = ws.plots.yaw_table(best, "T1").collections[0].get_array()
    assert drawn[1].tolist() == best.table["T1"].xs(8, level="wind_speed").tolist()


def test_one_table_serves_both_parts_of_a_mixture():
    calm, rough = (
        ws.Resource([270], [1], wind_speed=[8], speed_frequency=[[1]], turbulence_intensity=one)
        for one in (0.04, 0.16)
    )
    most, both, least = (
        abs(ws.optimize_yaw(PAIR, one, progress=False).table["T1"].item())
        for one in (calm, ws.Resource.mixture([(0.5, calm), (0.5, rough)]), rough)
    )
    assert least < both < most


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_yaw": 90}, "max_yaw"),
        ({"direction_spread": -1}, "direction_spread"),
        ({"engine": "particles"}, "only the march"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ws.InputError, match=words):
        ws.optimize_yaw(PAIR, WIND, **options)


def test_no_turbine_steers_for_a_neighbour():
    west = ws.Resource([270], [1], wind_speed=[8], speed_frequency=[[1]], turbulence_intensity=0.05)
    best = ws.optimize_yaw(PAIR, west, neighbours=ws.Farm().add(V80, 960, 60), progress=False)
    assert list(best.table) == ["T1", "T2"]
    assert best.table["T1"].item() != 0 == best.table["T2"].item()
