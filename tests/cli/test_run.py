import os
import signal
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest

import windsdm as ws
from windsdm.cli.main import main
from windsdm.cli.run import power_table
from windsdm.viz import snapshot

CASE = """
version: 1
description: Two in a row
farm: {turbine: v80, x: [0, 320], y: [0, 0], names: [front, back]}
atmosphere: {wind_speed: 8, height: 70, turbulence_intensity: 0.08}
domain: {upwind: 3, downwind: 3, side: 1.6, above: 2}
simulation: {quality: quick, threads: 1}
"""
BARE = "--no-pictures", "--quiet"


@pytest.fixture(autouse=True)
def in_a_folder_with_a_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.yaml").write_text(CASE)


@pytest.fixture
def windsdm(capsys):
    def call(*arguments):
        return main(arguments), *capsys.readouterr()

    return call


@pytest.fixture
def no_long_work(monkeypatch):
    monkeypatch.setattr(ws.Simulation, "run", lambda *_, **__: pytest.fail("the run started"))


def files_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_a_run_prints_its_size_then_its_powers_and_writes_them(windsdm):
    status, out, err = windsdm("run", "pair.yaml", "--no-pictures")
    assert status == 0
    assert out.index("Two in a row") < out.index("Particles") < out.index("power [kW]")
    assert "100%" in err
    assert files_in("output/pair") == ["checkpoint.h5", "result.nc", "turbines.csv"]
    power = ws.load("output/pair/result.nc").turbines.power
    assert power[1] < 0.7 * power[0]
    np.testing.assert_allclose(pd.read_csv("output/pair/turbines.csv").power, power)
    assert f"{power[1] / 1e3:.1f}" in next(row for row in out.splitlines() if "back" in row)


def test_options_win_over_the_file(windsdm):
    Path("pair.yaml").write_text(CASE + "run: {duration: 900, spin_up: 150}")
    options = "--seed 5 --particles-per-cell 6 --direction 90 --wind-speed 9 --duration 40"
    assert windsdm("run", "pair.yaml", "-o", "east", *options.split(), *BARE)[0] == 0
    result = ws.load("east/result.nc")
    assert (result.setup.seed, result.setup.particles_per_cell) == (5, 6)
    assert result.atmosphere == ws.Atmosphere(9, 70, 0.08, direction=90)
    assert (result.run["spin_up"], result.run["duration"]) == pytest.approx((150, 40), abs=2)
    assert result.turbines.power[0] < result.turbines.power[1]


@pytest.mark.slow
def test_without_opengl_the_rest_is_written_and_no_old_render_stays(windsdm, monkeypatch):
    def refuse(result, path):
        raise ws.InputError("there is no OpenGL;\ninstall libosmesa6")

    monkeypatch.setattr(snapshot, "save_wake_picture", refuse)
    Path("wakes.png").write_text("of another run")
    status, _, err = windsdm("run", "pair.yaml", "-o", ".", "--overwrite", "--quiet")
    assert status == 0
    assert err == "warning: wakes.png was not drawn: there is no OpenGL; install libosmesa6\n"
    assert files_in(".") == [
        "checkpoint.h5",
        "hub_height.png",
        "pair.yaml",
        "result.nc",
        "turbines.csv",
    ]
    assert matplotlib.image.imread("hub_height.png")[..., :3].std() > 0.1


@pytest.mark.parametrize("name", ["result.nc", "turbines.csv"])
def test_an_earlier_result_is_never_replaced_unasked(windsdm, no_long_work, name):
    Path(name).write_text("a week of work")
    status, _, err = windsdm("run", "pair.yaml", "-o", ".")
    assert (status, Path(name).read_text()) == (2, "a week of work")
    assert name in err and "--overwrite" in err


def test_a_run_that_diverges_fails_and_keeps_the_earlier_result(windsdm, monkeypatch):
    def diverge(*_, **__):
        raise ws.SimulationError("the flow diverged")

    monkeypatch.setattr(ws.Simulation, "run", diverge)
    Path("result.nc").write_text("a week of work")
    status, _, err = windsdm("run", "pair.yaml", "-o", ".", "--overwrite")
    assert (status, err) == (1, "error: the flow diverged\n")
    assert Path("result.nc").read_text() == "a week of work"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dmeo", "did you mean 'demo'"),
        ("missing.yaml", "cannot read missing.yaml"),
        ("pair.yaml -o pair.yaml/out", "cannot write in the folder"),
        ("pair.yaml --wind-speed nan", "wind_speed is nan"),
        ("pair.yaml --particles-per-cell 0", "particles_per_cell is 0"),
        ("pair.yaml --threads 0", "threads is 0"),
        ("pair.yaml --variant big", "has no variant 'big'"),
        ("bossy-tunnel --variant full", "full-size"),
    ],
)
def test_bad_input_is_one_line_and_status_2(windsdm, no_long_work, arguments, message):
    status, _, err = windsdm("run", *arguments.split())
    assert (status, err.count("\n"), err[:7]) == (2, 1, "error: ")
    assert message in err
    assert files_in(".") == ["pair.yaml"]


def test_a_case_too_large_is_refused_with_what_it_needs(windsdm, no_long_work):
    Path("pair.yaml").write_text(CASE.replace("320], y: [0, 0]", "3e5], y: [0, 3e5]"))
    status, _, err = windsdm("run", "pair.yaml")
    assert status == 2 and "GB of memory" in err


@pytest.mark.parametrize("name", ["demo", "bossy-tunnel", "bossy-atmosphere"])
def test_a_dry_run_of_a_bundled_case_writes_nothing(windsdm, no_long_work, name):
    Path(name).mkdir()
    status, out, _ = windsdm("run", name, "--dry-run")
    assert status == 0 and "Memory" in out
    assert files_in(".") == [name, "pair.yaml"]


def test_quality_sets_the_cells_between_the_files_margins():
    case = ws.read_case("pair.yaml")
    for quality, width in (("quick", 80 / 5), ("default", 80 / 8)):
        domain = case.simulation(quality=quality).setup.domain
        assert (domain.origin[0], domain.spacing[1]) == pytest.approx((-240, width))
    with pytest.raises(ws.InputError, match="did you mean 'quality'"):
        case.simulation(qualty="fine")


def test_a_quality_that_the_case_overrules_is_pointed_out(windsdm):
    err = windsdm("run", "bossy-tunnel", "--quality", "fine", "--dry-run")[2]
    assert err.startswith("warning: --quality does not change the cells or particles_per_cell")


@pytest.mark.parametrize(
    ("power", "shown"), [(0.0199, "19.9 mW"), (5e6, "5,000.0 kW"), (15e6, "15.0 MW"), (0, "0.0 kW")]
)
def test_the_table_suits_its_units_to_the_turbine(power, shown):
    others = dict.fromkeys(["x", "y", "hub_height", "effective_wind_speed", "thrust"], 1.0)
    table = power_table(
        pd.DataFrame([{"name": "T", "power": power, "power_error": np.nan, **others}])
    )
    assert table.endswith(f"Total power: {shown}")
    assert "nan" not in table


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_with_one_word_and_no_file():
    command = [
        sys.executable,
        "-m",
        "windsdm",
        "run",
        "pair.yaml",
        "-o",
        "out",
        "--duration",
        "1e5",
    ]
    environment = os.environ | {"PYTHONPATH": str(Path(ws.__file__).parents[1])}
    with subprocess.Popen(
        command,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        # A job that a shell put in the background ignores Ctrl-C, and so would its children.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            seen = b""
            while b"Spin-up" not in seen and b"Averaging" not in seen:
                more = process.stderr.read1()
                assert more, seen
                seen += more
            process.send_signal(signal.SIGINT)
            seen += process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert seen.endswith(b"interrupted\n") and b"Traceback" not in seen
    assert files_in("out") == ["checkpoint.h5"]


def test_check_names_a_runs_own_files(windsdm):
    assert windsdm("run", "pair.yaml", "-o", "out", *BARE)[0] == 0
    for name, kind in (("result.nc", "result"), ("checkpoint.h5", "checkpoint")):
        status, _, error = windsdm("check", f"out/{name}")
        assert status == 2 and f"is a {kind}, not an input" in error
