"""What turbines make, and what they do to each other, in a march."""

import numpy as np
import pytest

import windsdm as ws
from windsdm.march.farm import MarchedFarm

V80 = ws.library.turbine("v80")
BLADED = ws.library.turbine("nrel5mw-bladed")
WIND = ws.Atmosphere(8, 70, 0.08)


def march(farm, wind=WIND, **options):
    return ws.Simulation(farm, wind, engine="march", **options).run().turbines


def pair(first=V80, second=V80, at=(560, 0), **settings):
    return ws.Farm().add(first, 0, 0, **settings).add(second, *at)


@pytest.mark.parametrize("speed", [3.5, 4, 8, 13, 25, 26])
def test_a_lone_turbine_gives_its_data_sheet(speed):
    wind = ws.Atmosphere(speed, 70, 0.1, 213, density=1.1)
    row = march(ws.Farm().add(V80, 423_974, 6_151_447), wind).iloc[0]
    sheet = V80.rotor.curve
    assert row["power"] == pytest.approx(sheet.power_at(speed, 1.1), rel=1e-6)
    assert row["ct"] == pytest.approx(sheet.ct_at(speed, 1.1), abs=2e-3)
    assert row["turbulence_intensity"] == pytest.approx(0.1, rel=1e-3)
    assert row["power_error"] == row["thrust_error"] == 0


@pytest.mark.parametrize("speed", [6, 15])
def test_a_bladed_rotor_gives_its_bem_loads(speed):
    row = march(ws.Farm().add(BLADED, 0, 0), ws.Atmosphere(speed, 90, 0.08)).iloc[0]
    alone = ws.bem(BLADED, speed)
    for name in ("power", "thrust", "torque", "rotor_speed", "pitch"):
        assert row[name] == pytest.approx(getattr(alone, name), rel=3e-3)


def test_nacelle_and_tower_drag_when_parked():
    turbine = V80.replace(nacelle=ws.Nacelle(3, 0.4), tower=ws.Tower(4, 0.8))
    table = march(pair(turbine, parked=True))
    z = np.linspace(0.05, 69.95, 700)
    assert table["power"][0] == table["thrust"][0] == 0
    # The turbine behind slows this one's wind by a thousandth.
    assert table["nacelle_drag"][0] == pytest.approx(1.225 * 32 * 0.96 * np.pi * 9, rel=0.005)
    tower = 1.225 / 2 * 0.8 * 4 * 70 * np.mean(WIND.speed(z) ** 2)
    assert table["tower_drag"][0] == pytest.approx(tower, rel=0.02)
    assert 0.97 * 8 < table["effective_wind_speed"][1] < 0.999 * 8


def test_derating_leaves_more_for_the_next_turbine():
    free, derated = march(pair()), march(pair(power_limit=4e5))
    assert derated["power"][0] == 4e5
    assert derated["power"][1] > 1.15 * free["power"][1]


def test_yaw_steers_the_wake_to_the_right():
    left, right = (march(pair(at=(560, y), yaw=25))["power"] for y in (40, -40))
    straight = march(pair(at=(560, 40)))["power"]
    assert left[0] / straight[0] == pytest.approx(np.cos(np.radians(25)) ** 2, abs=0.03)
    assert right[1] < straight[1] < left[1]
    assert left.sum() > straight.sum()


def test_a_swirling_wake_is_steered_better_by_positive_yaw():
    swirling = V80.replace(rotor=V80.rotor.replace(tip_speed_ratio=7))
    plus, minus = (march(pair(swirling, yaw=yaw))["power"] for yaw in (25, -25))
    assert plus[0] == pytest.approx(minus[0], rel=1e-3)
    assert plus[1] > 1.01 * minus[1]


def test_tilt_lifts_the_wake():
    high = V80.replace(hub_height=120)
    level, tilted = (march(pair(V80.replace(tilt=tilt), high))["power"][1] for tilt in (0, 15))
    assert tilted < 0.97 * level


def test_a_small_rotor_has_the_same_wake_beside_a_large_one():
    large = ws.Turbine(160, 110, ws.NonRotatingDisc(ct=0.8))
    alone, beside = (MarchedFarm(farm, WIND) for farm in (pair(), pair().add(large, 0, 2000)))
    alone.column = beside.column  # The same cells, so that only the rotors' sizes differ.
    assert beside.solve().power[1] == pytest.approx(alone.solve().power[1], rel=0.005)


def test_a_rotor_is_slowed_by_the_one_behind_as_by_a_vortex_cylinder():
    disc = ws.Turbine(80, 2000, ws.NonRotatingDisc(ct=0.6))
    solution = MarchedFarm(
        pair(disc, disc, (160, 0)), ws.Atmosphere(8, 2000, 0.05), ws.Closure(), 4
    )
    found = solution.solve()
    slowing = (1 - np.sqrt(1 - 0.6)) / 2 * found.wind[1] * (1 - 4 / np.sqrt(17))
    assert 8 - found.wind[0] == pytest.approx(slowing, rel=0.1)
    assert solution.solve(blockage=False).wind[0] == 8


def test_a_farm_slows_its_first_row_most_in_the_middle():
    first_row = march(ws.Farm.grid(V80, 5, 5, 4))["effective_wind_speed"][:5].to_numpy()
    assert 0.98 * 8 < first_row[2] < first_row[1] < first_row[0] < 0.999 * 8


def test_a_mirrored_farm_makes_the_same_powers():
    x, y, yaw = [0, 400, 900], np.array([0, 33, -21]), np.array([20, -10, 0])
    one, other = (march(ws.Farm.from_layout(V80, x, side * y, side * yaw)) for side in (1, -1))
    np.testing.assert_allclose(one["power"], other["power"], rtol=5e-4)


def test_turning_farm_and_wind_together_changes_nothing():
    x, y = np.array([0, 400, 900]), np.array([0, 33, -21])
    turned = (x + 1j * y) * np.exp(1j * np.radians(57)) + 5e5 + 6e6j
    other = march(ws.Farm.from_layout(V80, turned.real, turned.imag), WIND.replace(direction=213))
    np.testing.assert_allclose(other["power"], march(ws.Farm.from_layout(V80, x, y))["power"], 2e-4)


@pytest.mark.parametrize("moved", ["x", "y", "yaw", "direction"])
def test_power_has_no_jumps(moved):
    disc = V80.replace(rotor=ws.NonRotatingDisc(ct=0.8))  # A data sheet has corners of its own.
    marched = MarchedFarm(ws.Farm.from_layout(disc, [0, 480, 960], [0, 30, 0]), WIND)

    def power(step):
        shift = {name: step * (name == moved) for name in ("x", "y", "yaw", "direction")}
        positions = [[0, 0], [480 + 32 * shift["x"], 30 + 32 * shift["y"]], [960, 0]]
        yaw = [20 * shift["yaw"] - 10, 0, 0]
        return marched.solve(270 + 4 * shift["direction"], positions=positions, yaw=yaw).power

    # Each step is a twentieth of a cell, or less.
    powers = np.array([power(step) for step in np.linspace(0, 1, 41)]) / power(0)[0]
    assert np.abs(np.diff(powers, 2, axis=0)).max() < 5e-4


def test_threads_do_not_change_a_bit(monkeypatch):
    monkeypatch.setattr("windsdm.march.farm._CELLS_A_THREAD", 100)
    marched = MarchedFarm(pair(yaw=20), WIND)
    one, three = (marched.solve(threads=threads).records for threads in (1, 3))
    assert one.tobytes() == three.tobytes()


def test_skipping_the_air_that_bears_on_no_rotor_changes_little():
    wind = ws.Atmosphere(8, 70, 0.06, 225, veer=0.1)
    prepared = MarchedFarm(ws.Farm.grid(V80, 4, 6, 6), wind).plan()
    (part, _), (whole, _) = prepared.run(), prepared.run(window=prepared.window())
    np.testing.assert_allclose(part["wind"], whole["wind"], rtol=1.5e-3)


def test_finer_cells_give_nearly_the_same_row():
    row = ws.Farm.from_layout(V80, [0, 560, 1120, 1680], [0, 0, 30, 0])
    usual, fine = (march(row, quality=quality)["power"] for quality in ("default", "fine"))
    np.testing.assert_allclose(usual / usual[0], fine / fine[0], atol=0.02)
