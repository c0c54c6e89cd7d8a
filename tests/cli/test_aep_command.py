import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import windsdm as ws
from tests.studies.energy.formula import FormulaExecutor
from windsdm.cli import aep
from windsdm.cli.main import main

matplotlib.use("Agg")
COMMAND = (
    "aep farm.csv climate.csv --turbine v80 --turbulence-intensity 0.08 --quality quick --seed 0"
)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "farm.csv").write_text("name,x [m],y [m]\n=1+1,0,0\nB,400,0\n")
    (tmp_path / "climate.csv").write_text(
        "direction,frequency,A,k\n0,0.2,8,2\n90,0.1,8,2\n180,0.2,9,2\n270,0.5,10,2\n"
    )
    return tmp_path


@pytest.fixture
def executor(monkeypatch):
    executor = FormulaExecutor(noise=0.002)
    monkeypatch.setattr(aep, "_pool", lambda _: executor)
    return executor


def test_it_writes_the_energy_and_never_runs_twice(site, executor, capsys):
    command = f"{COMMAND} --direction-step 30 -q".split()
    assert main([*command, "--dry-run"]) == 0
    assert "to run, roughly" in capsys.readouterr().out
    assert not (site / "output").exists()

    assert main(command) == 0
    folder, runs = site / "output/farm-aep", len(executor.setups)
    turbines, sectors = (pd.read_csv(folder / name) for name in ("turbines.csv", "sectors.csv"))
    assert turbines["name"].tolist() == ["'=1+1", "B"]
    assert turbines["wake_loss"][1] > 2 * turbines["wake_loss"][0]
    assert f"Net energy    {sectors['net_mwh'].sum():,.0f}" in capsys.readouterr().out
    stored = xr.load_dataset(folder / "energy.nc", engine="h5netcdf")
    assert stored.net_mwh.sum() == pytest.approx(turbines["net_mwh"].sum())
    assert (folder / "rose.png").stat().st_size > 10_000

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert main([*command, "--overwrite"]) == 0
    assert len(executor.setups) == runs


def test_a_case_gives_its_farm_and_its_turbulence(capsys):
    assert main(["aep", "hornsrev1", "climate.csv", "--engine", "particles", "--dry-run"]) == 0
    intensity = ws.library.case("hornsrev1").atmosphere.turbulence_intensity
    out = capsys.readouterr().out
    assert f"turbulence intensity {intensity:.3g}" in out
    assert "Directions 30, which by symmetry give 60" in out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("aep farm.csv --turbine v80", "holds no wind climate"),
        ("aep farm.csv missing.tab --turbine v80", "missing.tab"),
        ("aep hornsrev2 climate.csv", "did you mean 'hornsrev1'"),
        ("aep demo climate.csv --turbine v80", "has its own turbines"),
        ("aep bossy-tunnel climate.csv", "fixes its domain"),
        (f"{COMMAND} --workers 0", "--workers is 0"),
    ],
)
def test_bad_input_is_one_message(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


def test_the_rose_points_where_the_wind_comes_from(executor):
    resource = ws.read_resource("climate.csv", turbulence_intensity=0.08)
    farm = ws.read_farm("farm.csv", ws.library.turbine("v80"))
    year = ws.annual_energy(farm, resource, executor, seed=0, direction_step=90, progress=False)
    for source, heights in ((resource, resource.frequency), (year, year.sectors["net_mwh"])):
        ax = ws.plots.rose(source, ax=Figure().add_subplot(projection="polar"))
        bars = ax.containers[0]
        assert bars.datavalues / bars.datavalues.sum() == pytest.approx(heights / heights.sum())
        longest = bars[np.argmax(bars.datavalues)]
        tip = longest.get_x() + longest.get_width() / 2, longest.get_height()
        east, north = ax.transData.transform(tip) - ax.transData.transform((0, 0))
        assert east < 0
        assert north == pytest.approx(0, abs=1e-6)
    with pytest.raises(ws.InputError, match="not polar"):
        ws.plots.rose(year, ax=Figure().add_subplot())


def test_a_bundled_farm_needs_nothing_else(capsys):
    assert main(["aep", "hornsrev1", "--dry-run"]) == 0
    out = capsys.readouterr().out
    assert "12 sectors, mean 9.38 m/s at 70 m" in out
    assert "Engine     march" in out


CASE = """version: 1
farm: {turbine: v80, x: [0, 400], y: [0, 0]}
atmosphere: {wind_speed: 8, height: 70, turbulence_intensity: 0.1, shear_exponent: 0.2}
simulation: {particles_per_cell: 8}
climate:
  - {share: 1, file: climate.csv, obukhov_length: 200}
  - {share: 3, file: climate.csv, turbulence_intensity: [0.1, 0.12, 0.14, 0.16]}
energy: {direction_step: null, wind_speeds: [9]}
"""


def test_a_case_brings_its_climate_and_its_options(site, capsys):
    (site / "case.yaml").write_text(CASE)
    assert main(["aep", "case.yaml", "--dry-run"]) == 0
    plan = capsys.readouterr().out
    assert "particles at default quality, since particles_per_cell is given" in plan
    assert main(["aep", "case.yaml", "--engine", "march", "-q"]) == 0
    assert "no use for the case's particles_per_cell" in capsys.readouterr().err
    climate = ws.read_resource("climate.csv").replace(shear_exponent=0.2)
    night = climate.replace(obukhov_length=200, turbulence_intensity=0.1)
    day = climate.replace(turbulence_intensity=[0.1, 0.12, 0.14, 0.16])
    options = {"direction_step": None, "wind_speeds": [9], "progress": False}
    mixture = ws.Resource.mixture([(1, night), (3, day)])
    year = ws.annual_energy(ws.read_case("case.yaml").farm, mixture, **options)
    written = pd.read_csv(site / "output/case-aep/turbines.csv")
    assert written["net_mwh"].tolist() == pytest.approx(year.turbines["net_mwh"].tolist())
    assert main(["view", "output/case-aep/energy.nc", "--save", "view.png"]) == 2
    assert "`windsdm run CASE --engine march` gives the flow" in capsys.readouterr().err


def test_a_case_is_marched_on_request(site):
    (site / "case.yaml").write_text(CASE.replace("particles_per_cell: 8", "engine: march"))
    assert main(["run", "case.yaml", "--no-pictures"]) == 0
    assert main(["run", "demo", "--engine", "march", "--no-pictures"]) == 0
    assert [ws.load(f"output/{name}/result.nc").engine for name in ("case", "demo")] == [
        "march"
    ] * 2


def test_the_density_picks_the_table_and_the_crs_places_the_farm(site, capsys):
    def table(density, power):
        point = '<DataPoint WindSpeed="{}" PowerOutput="{}" ThrustCoEfficient="0.8"/>'.format
        rows = f"<DataTable>{point(4, 1e4)}{point(12, power)}{point(25, power)}</DataTable>"
        return f'<PerformanceTable AirDensity="{density}">{rows}</PerformanceTable>'

    heights = "<SuggestedHeights><Height>70</Height></SuggestedHeights>"
    (site / "two.wtg").write_text(
        f'<WindTurbineGenerator RotorDiameter="80">{heights}{table(1.225, 2e6)}{table(1, 1e6)}'
        "</WindTurbineGenerator>"
    )
    (site / "site.csv").write_text("name,latitude,longitude\nA,55,15\n")
    command = "aep site.csv climate.csv --turbine two.wtg --density 1 --turbulence-intensity 0.08"
    assert main([*command.split(), "--crs", "EPSG:32633"]) == 0
    assert "warning" not in capsys.readouterr().err
    (turbine,) = pd.read_csv(site / "output/site-aep/turbines.csv").itertuples()
    assert turbine.x == pytest.approx(500_000)
    thin = ws.Farm().add(ws.read_turbine("two.wtg", density=1), 0, 0)
    climate = ws.read_resource("climate.csv", turbulence_intensity=0.08)
    assert turbine.gross_mwh == pytest.approx(ws.annual_energy(thin, climate, density=1).gross_mwh)


def test_a_dry_run_only_warns_of_the_memory(monkeypatch, capsys):
    monkeypatch.setattr("windsdm.particles.plan.usable_memory", lambda: 1e6)
    assert main(f"{COMMAND} --sector-centres --dry-run".split()) == 0
    shown = capsys.readouterr()
    assert "to run, roughly" in shown.out
    assert "warning: the run would need" in shown.err
    assert main(f"{COMMAND} --sector-centres".split()) == 2
