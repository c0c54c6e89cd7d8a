import numpy as np
import pandas as pd
import pytest

import windsdm as ws

library = ws.library


@pytest.mark.parametrize("name", library.names("airfoil"))
def test_every_polar_goes_round_the_circle_and_lifts_like_a_wing(name):
    airfoil = library.airfoil(name)
    assert airfoil.alpha[[0, -1]].tolist() == [-180, 180]
    assert airfoil.coefficients(-180) == airfoil.coefficients(180)
    lift, drag = airfoil.coefficients([0, 4, 90])
    assert (lift[1] - lift[0]) / np.radians(4) == pytest.approx(2 * np.pi, rel=0.3)
    assert 1.1 < drag[2] < 2
    assert np.abs(np.diff(airfoil.cl)).max() < 0.15


def test_the_computed_outboard_polar_is_near_the_published_one(data):
    text = (data / "inputs/nrel5mw_aerodyn13/NACA64_A17.dat").read_text()
    rows = np.array([r[:3] for r in map(str.split, text.splitlines()[13:]) if len(r) > 2], float)
    alpha, cl, _ = rows[(rows[:, 0] >= -4) & (rows[:, 0] <= 6)].T
    np.testing.assert_allclose(library.airfoil("naca64618").coefficients(alpha)[0], cl, atol=0.11)


def test_the_tunnels_fit_follows_its_source(data):
    table = pd.read_csv(data / "wind_tunnel_safl/polar_cambered_plate.csv")
    cl, cd = library.airfoil("cambered-plate").coefficients(table.alpha_deg)
    assert np.sqrt(np.mean((cl - table.cl) ** 2)) < 0.012
    assert np.sqrt(np.mean((cd - table.cd) ** 2)) < 0.012


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("ntk500", "ntk500/blade.csv"),
        ("tunnel", "wind_tunnel_safl/blade_gws_ep6030.csv"),
        ("nrel5mw-bladed", "inputs/nrel5mw_aerodyn13/blade.csv"),
    ],
)
def test_blades_are_the_published_ones(data, name, source):
    blade = library.turbine(name).rotor.blade
    published = pd.read_csv(data / source).iloc[:, :3].to_numpy()
    np.testing.assert_allclose(np.transpose([blade.radius, blade.chord, blade.twist]), published)


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("v80", "wakes/farms/v80_curve.csv"),
        ("nrel5mw", "inputs/power_curves/NREL_Reference_5MW_126.csv"),
    ],
)
def test_data_sheets_are_the_published_ones(data, name, source):
    curve = library.turbine(name).rotor.curve
    speed, kilowatts, *_, ct = pd.read_csv(data / source).to_numpy().T
    np.testing.assert_allclose(curve.power_at(speed), kilowatts * 1e3)
    np.testing.assert_allclose(curve.ct_at(speed), ct, atol=5.1e-5)


def test_horns_rev_is_the_published_layout(data):
    layout = library.farm("hornsrev1").layout
    published = pd.read_csv(data / "wakes/farms/hornsrev1_layout.csv")
    np.testing.assert_array_equal(layout[["x", "y"]], published)
    assert set(layout.type) == {"v80"}


def test_every_turbine_carries_its_own_name():
    names = library.names("turbine")
    assert {"ntk500", "nrel5mw", "v80"} <= set(names)
    assert [library.turbine(name.upper()).name for name in names] == names


def test_changing_a_bundled_farm_does_not_change_the_next():
    library.farm("hornsrev1").adjust("T1", yaw=20)
    assert library.farm("hornsrev1")["T1"].yaw == 0


def test_the_demo_has_rotating_turbines_and_some_in_wakes():
    farm = library.case("demo").farm
    assert [placed.turbine for placed in farm] == [library.turbine("ntk500")] * 6
    assert farm["A1"].y == farm["A2"].y


@pytest.mark.parametrize(
    ("name", "particles", "hub_speed"),
    [("bossy-tunnel", 96 * 33 * 84 * 150, 2.2), ("bossy-atmosphere", 93 * 31 * 80 * 128, 7.79)],
)
def test_the_papers_cases_come_in_two_sizes_with_either_rotor(name, particles, hub_speed):
    small, full = library.case(name), library.case(name, "full-size", "non-rotating")
    assert np.prod(full.domain.cells) * full.options["particles_per_cell"] == particles
    assert small.domain.size == full.domain.size
    for case in (small, full):
        closure, scheme = case.options["closure"], case.options["scheme"]
        assert closure == ws.Closure.paper(closure.c_eps, closure.mixing_height)
        assert scheme == ws.Scheme.paper(scheme.time_step)
    rotating, disc = small.farm[0].turbine, full.farm[0].turbine
    assert small.atmosphere.speed(rotating.hub_height) == pytest.approx(hub_speed, rel=0.01)
    assert disc.rotor.ct == pytest.approx(ws.bem(rotating, hub_speed).ct, rel=0.01)
    assert disc.rotor.loading == "uniform"


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [
        ("turbine", "nrel5", "no turbine 'nrel5'; did you mean 'nrel5mw'"),
        ("airfoil", "naca2301", "did you mean 'naca23012'"),
        ("farm", "../demo", "choose from hornsrev1"),
        ("case", None, "no case None"),
        ("names", "turbines", "did you mean 'turbine'"),
    ],
)
def test_an_unknown_name_is_answered_with_the_known_ones(kind, name, message):
    with pytest.raises(ws.InputError, match=message):
        getattr(library, kind)(name)
