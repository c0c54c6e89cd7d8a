"""Studies over terrain. The quick tests put a flow by formula in the particles' place."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import gamma

import windsdm as ws
from windsdm.cli.main import main
from windsdm.flow.ambient import Levels
from windsdm.flow.background import Background
from windsdm.flow.closure import ambient_table
from windsdm.kernels import layout
from windsdm.model.frames import to_map_frame
from windsdm.particles import kept_flow
from windsdm.studies.energy.annual import EnergyStudy

V80 = ws.library.turbine("v80")
AXIS = np.arange(-1500.0, 1501, 50)
HILL = ws.Terrain(AXIS, AXIS, 60 * np.exp(-(AXIS**2 + AXIS[:, None] ** 2) / 500**2))
AIR = {"height": 70, "turbulence_intensity": 0.1}
ROSE = ws.Resource(np.arange(12) * 30, range(1, 13), weibull_a=[7] * 12, weibull_k=[2] * 12, **AIR)
WEST = ws.Resource([270], [1], wind_speed=[7], speed_frequency=[[1]], **AIR)
SUMMIT = ws.Farm().add(V80, 0, 0)
PAIR = ws.Farm.from_layout(V80, [-500, 0], [0, 0])


@pytest.fixture
def computed(monkeypatch, tmp_path):
    """The flows that were worked out. On the summit the wind gains 20%, and veers 10 degrees."""
    directions = []

    def formula(terrain, air, sites, closure, **_):
        directions.append(air.direction)
        domain = ws.Domain((4100, 4100, 400), (41, 41, 20), (-2050, -2050))
        points = np.stack(np.meshgrid(*domain.centres[:2], [0], indexing="ij"), axis=-1)
        east, north, _ = to_map_frame(points.reshape(-1, 3), air.direction).T
        elevation = terrain.elevation_at(east, north, extend=True).reshape(41, 41, 1)
        levels, turn = Levels.of(air, domain.thickness), np.radians(-10) * elevation / 60
        speed = (1 + 0.2 * elevation / 60) * levels.mean[:, 0]
        velocity = np.float32([speed * np.cos(turn), speed * np.sin(turn), 0 * speed])
        pairs = (0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)
        stress = np.float32([0 * speed + levels.stress[:, i, j] for i, j in pairs])
        rate = np.float32(0 * speed + ambient_table(levels, closure)[:, layout.AMBIENT_DISSIPATION])
        fields = elevation[..., 0], velocity, stress, rate, 0 * rate
        return Background(domain, air, *fields, levels.mean, ())

    monkeypatch.setattr(kept_flow, "background", formula)
    monkeypatch.setattr(kept_flow, "_held", {})
    monkeypatch.setenv("WINDSDM_CACHE", str(tmp_path))
    return directions


def energy(farm, resource=ROSE, **options):
    return ws.annual_energy(farm, resource, progress=False, **options)


def test_the_ground_speeds_up_the_gross_energy_unless_the_mast_stands_there_too(computed):
    faster = energy(SUMMIT, ROSE.replace(weibull_a=[7 * 1.2] * 12))
    assert energy(SUMMIT, terrain=HILL).gross_mwh == pytest.approx(faster.gross_mwh, rel=2e-3)
    measured = energy(SUMMIT, terrain=HILL, mast=(0, 0))
    assert measured.gross_mwh == pytest.approx(energy(SUMMIT).gross_mwh)
    foot = energy(ws.Farm().add(V80, 1400, 1400), terrain=HILL, mast=(0, 0))
    slower = energy(SUMMIT, ROSE.replace(weibull_a=[7 / 1.2] * 12))
    assert foot.gross_mwh == pytest.approx(slower.gross_mwh, rel=2e-3)


def test_a_steady_wind_gives_the_powers_of_its_own_march(computed):
    wind = ws.Atmosphere(7, 70, 0.1)
    alone = ws.Simulation(PAIR, wind, engine="march", terrain=HILL).run().turbines
    year = energy(PAIR, WEST, terrain=HILL)
    assert year.turbines["net_mwh"].values == pytest.approx(alone["power"] * 8760e-6, rel=5e-3)
    before = len(computed)
    runs = ws.sweep(PAIR, [wind, wind.replace(wind_speed=9)], engine="march", terrain=HILL)
    assert len(computed) == before
    for name in ("power", "elevation"):
        assert runs[name][0].values.tolist() == alone[name].tolist()


def test_the_mast_is_given_the_wind_that_it_measured(computed):
    (_, wakes), *_ = EnergyStudy(PAIR, ROSE, terrain=HILL, mast=(0, 0), wind_speeds=[12]).parts
    upwind = wakes.site.upwind(ws.Atmosphere(12, 70, 0.1, 280))
    assert (upwind.wind_speed, upwind.direction) == pytest.approx((10, 270), rel=2e-3)
    # The hill speeds the wind up, and here leaves its deviation nearly alone.
    assert upwind.turbulence_intensity == pytest.approx(0.12, rel=0.02)


def test_flows_are_kept_for_any_layout_and_no_symmetry_is_used(computed, tmp_path):
    options = {"terrain": HILL, "direction_step": 20, "wind_speeds": [8]}
    assert "12 flows with no turbines; 12 to run" in EnergyStudy(PAIR, ROSE, **options).describe()
    assert not computed
    first = energy(PAIR, **options)
    assert (sorted(computed), first.runs) == (list(range(0, 360, 30)), 18)
    kept_flow._held.clear()
    damaged = next(tmp_path.glob("flows/*.npz"))
    damaged.write_bytes(damaged.read_bytes()[:1000])
    with pytest.warns(ws.InputWarning, match="is damaged"):
        energy(ws.Farm.from_layout(V80, [900, -700], [800, 0]), **options)
    assert energy(PAIR, **options).net_mwh == first.net_mwh
    assert len(computed) == 13
    energy(SUMMIT, WEST, terrain=HILL.replace(elevation=HILL.elevation / 2))
    assert len(computed) == 14


def test_another_seed_gives_other_flows(computed):
    for seed, flows in ((None, 1), (0, 1), (1, 2), (1, 2)):
        energy(PAIR, WEST, terrain=HILL, engine="march", seed=seed)
        assert len(computed) == flows


def test_a_case_brings_its_flows_to_a_worker(computed, monkeypatch):
    (_, wakes), *_ = EnergyStudy(PAIR, WEST, terrain=HILL).parts
    (job,) = wakes.runs.jobs
    sent, here = pickle.dumps(job), job.solve().power
    kept_flow._held.clear()
    monkeypatch.setenv("WINDSDM_CACHE", "")
    assert pickle.loads(sent).solve().power.tolist() == here.tolist()
    assert len(computed) == 1


def test_a_resource_map_gives_the_mast_its_own_climate(computed, tmp_path):
    found = ws.resource_map(HILL, ROSE, 70, mast=(0, 0), spacing=100)
    summit, foot = found.sel(x=0, y=0), found.sel(x=1500, y=1500)
    assert (summit.weibull_a, summit.weibull_k) == pytest.approx((7, 2), rel=2e-3)
    assert summit.sector_frequency.values == pytest.approx(ROSE.frequency)
    assert summit.power_density == pytest.approx(1.225 / 2 * 7**3 * gamma(2.5), rel=2e-3)
    assert summit.turbulence_intensity == pytest.approx(0.1)
    assert foot.mean_speed == pytest.approx(ROSE.mean_speed / 1.2, rel=2e-3)
    # There the wind has not veered, so about a third of each sector lies in the one before.
    backed = 0.7 * ROSE.frequency + 0.3 * np.roll(ROSE.frequency, -1)
    assert foot.sector_frequency.values == pytest.approx(backed)
    for name in ("map.wrg", "map.tif"):
        assert ws.write_map(found, tmp_path / name).stat().st_size > 1000
    again = ws.read_resource(tmp_path / "map.wrg", position=(0, 0))
    assert again.mean_speed == pytest.approx(ROSE.mean_speed, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mast": (0, 0)}, "give terrain too"),
        ({"terrain": HILL, "mast": (0, 0, 80)}, "mast has 3 values"),
        ({"terrain": HILL, "mast": (2000, 0)}, "the mast at x = 2000"),
        ({"terrain": HILL.cropped(500, 500, 1500, 1500)}, "turbine 'T1'"),
        ({"terrain": "hill.tif"}, "must be Terrain"),
    ],
)
def test_bad_input_is_named_before_any_flow(computed, options, message):
    with pytest.raises(ws.InputError, match=message):
        energy(PAIR, **options)
    assert not computed


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::windsdm.InputWarning")
def test_both_engines_find_the_summit_windier_and_its_turbine_in_a_wake():
    small = HILL.cropped(-900, -700, 900, 700)
    years = [
        energy(PAIR, WEST, terrain=small, quality="quick", engine=engine).turbines
        for engine in ("march", "particles")
    ]
    for year in years:
        assert year["gross_mwh"][1] > 1.2 * energy(SUMMIT, WEST).gross_mwh
        assert abs(year["wake_loss"][0]) < 0.05
    assert years[0]["wake_loss"][1] > 0.1
    assert years[1]["wake_loss"][1] == pytest.approx(years[0]["wake_loss"][1], abs=0.1)


def test_the_command_takes_a_map_and_a_mast(computed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    head = "ncols 61\nnrows 61\nxllcenter -1500\nyllcenter -1500\ncellsize 50"
    np.savetxt("hill.asc", HILL.elevation[::-1], header=head, comments="")
    (tmp_path / "farm.csv").write_text("name,x [m],y [m]\nfoot,1400,1400\n")
    (tmp_path / "wind.csv").write_text("direction,frequency,A,k\n90,0.5,7,2\n270,0.5,7,2\n")
    (tmp_path / "case.yaml").write_text(
        "version: 1\nfarm: {file: farm.csv, turbine: v80}\nterrain: hill.asc\nclimate: wind.csv\n"
        "atmosphere: {wind_speed: 8, height: 70, turbulence_intensity: 0.1}\nenergy: {mast: [0, 0]}"
    )
    flags = "farm.csv wind.csv --turbine v80 --terrain hill.asc --mast 0 0"
    right = energy(SUMMIT, ROSE.replace(weibull_a=[7 / 1.2] * 12)).gross_mwh
    for command in (flags, "case.yaml"):
        assert main(f"aep {command} --sector-centres -o out --overwrite".split()) == 0
        gross = pd.read_csv("out/turbines.csv")["gross_mwh"].sum()
        assert gross == pytest.approx(right, rel=2e-3)
    assert "2 flows with no turbines; all kept" in capsys.readouterr().out


def test_the_map_command_finds_the_summit_and_writes_a_grid_that_is_read_back(
    computed, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    heading = "DSAA\n61 61\n-1500 1500\n-1500 1500\n0 60"
    np.savetxt("hill.grd", HILL.elevation, header=heading, comments="")
    command = "map hill.grd hornsrev1 --height 70 --file-crs local --spacing 250 -q -o out"
    assert main(command.split()) == 0
    assert "the windiest place is x = 0, y = 0" in capsys.readouterr().out
    flat = ws.library.climate("hornsrev1").mean_speed
    summit = ws.read_resource("out/resource.wrg", position=(0, 0))
    assert summit.mean_speed == pytest.approx(1.2 * flat, rel=0.01)
    assert main(command.split()) == 2


def test_production_and_turbulence_feel_the_ground(computed):
    series = pd.DataFrame({"speed": [7.0], "direction": [270.0]})
    power = ws.production(SUMMIT, series, terrain=HILL, progress=False, **AIR)
    assert power.iloc[0, 0] == pytest.approx(V80.rotor.curve.power_at(7 * 1.2), rel=5e-3)
    flat, summit = (energy(SUMMIT, WEST, terrain=ground).turbulence for ground in (None, HILL))
    assert summit.mean_speed.item() == pytest.approx(7 * 1.2, rel=2e-3)
    lower = flat.effective_turbulence.values / 1.2
    assert summit.effective_turbulence.values == pytest.approx(lower, rel=0.02)
