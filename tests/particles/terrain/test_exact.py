"""Flows over terrain whose answer is known."""

import numpy as np
import pytest

import windsdm as ws
from benchmarks.terrain import cases
from tests.particles.terrain import hills
from windsdm.flow.ambient import Levels
from windsdm.particles.background import background

EMPTY = ws.Farm()


def test_the_wind_over_a_ridge_is_potential_flow():
    domain = hills.box(4000, 400, (130, 4), count=17)
    _, scores = cases.potential_flow(0.2, domain=domain, particles_per_cell=8)
    assert scores["error"] < 0.02


def test_unequal_levels_keep_the_log_law_and_an_even_density():
    domain = hills.box(1200, 400, (48, 8), count=11)
    simulation = ws.Simulation(EMPTY, hills.WIND, domain)
    found = simulation.run().fields.isel(x=slice(30, 45)).mean(["x", "y"])
    levels = Levels.of(hills.WIND, domain.thickness)
    assert found.u.values == pytest.approx(levels.mean[:, 0], rel=0.015)
    assert found.tke.values == pytest.approx(levels.tke, rel=0.12)
    # A level's count has a relative deviation of 1 / sqrt(6144).
    counts = np.histogram(simulation.particles.z, domain.faces)[0]
    assert counts == pytest.approx(48 * 8 * 16, rel=0.05)


@pytest.mark.parametrize("cover", ["rough", "smooth", "forest"])
def test_the_lowest_wind_follows_the_cover_and_the_wind_aloft_does_not(cover):
    x = np.arange(-1000.5, 1001)
    maps = {
        "rough": {"roughness": np.where(x > -200, 0.3, hills.WIND.roughness)},
        "smooth": {"roughness": np.where(x > -200, 1e-5, hills.WIND.roughness)},
        "forest": {"canopy_height": 15.0 * (x > -200)},
    }
    terrain, domain = cases.section(x, 0 * x, **maps[cover]), hills.box(1200, 400, (40, 4))
    result = ws.Simulation(EMPTY, hills.WIND, domain, terrain=terrain).run(250)
    before, low, aloft = result.sample([(-500, 0, 5), (400, 0, 5), (400, 0, 400)]).speed_up
    least, most = {"rough": (-0.5, -0.25), "smooth": (0.05, 0.25), "forest": (-1, -0.75)}[cover]
    assert least < low < most
    assert abs(before) < 0.04 and abs(aloft) < 0.03


@pytest.mark.slow
def test_a_plateau_gives_the_powers_of_flat_ground():
    results, scores = zip(*(cases.plateau(quality="quick", seed=n) for n in range(3)), strict=True)
    assert results[0].turbines.elevation.tolist() == pytest.approx([300, 300])
    # The mean of three seeds is held to the bound of one run, whose own error is uncertain.
    change, error = (np.mean([one[key] for one in scores], axis=0) for key in ("change", "error"))
    assert (np.abs(change) < 3 * error).all()


@pytest.mark.slow
def test_the_background_is_a_run_with_no_turbines():
    sites = np.array([(0, 0, 70.0), (-200, 0, 70.0)])
    found = background(hills.HILL, hills.WIND, sites, quality="quick")
    result = ws.Simulation(
        EMPTY, hills.WIND, found.domain, terrain=hills.HILL, quality="quick"
    ).run()
    assert pytest.approx(result.sample(sites)[[*"uvw"]].to_numpy()) == found.at("velocity", sites).T
    usual = hills.WIND.friction_velocity**3 / (0.4 * 70)
    assert found.at("dissipation", np.array([[found.domain.origin[0], 0, 70]])) == pytest.approx(
        usual, rel=0.2
    )
    assert found.at("pressure", sites)[0] == pytest.approx(
        -8 * (found.at("velocity", sites)[0, 0] - 8), rel=0.3
    )
