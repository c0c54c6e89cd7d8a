from xml.etree import ElementTree

import numpy as np
import pytest

import windsdm as ws
from tests.particles.parallel.test_mpi import job
from tests.particles.small_runs import assert_same
from tests.particles.weather import weather_runs
from tests.particles.weather.weather_runs import (
    BOX,
    DISC,
    off_by,
    simulation,
    turning_about,
    weather,
)
from windsdm.cli.main import main

EMPTY = ws.Farm()
TURN = [(0, 90, 7, 340), (300, 90, 10, 20), (420, 90, 10, 20)]
ROW = ws.Domain((1500, 630, 315), (30, 25, 12), (-400, -315))
PAIR = ws.Farm().add(DISC, 0, 0).add(DISC, 630, 0)


def crowding(run):
    """Return the largest departure of any plane's count from the mean, in Poisson deviations."""
    particles, domain, worst = run.particles, run.setup.domain, 0
    for offsets, size, cells in zip(particles.offsets, domain.size, domain.cells, strict=True):
        expected = np.prod(domain.cells) * run.setup.particles_per_cell / cells
        counts = np.histogram(offsets, cells, (0, size))[0]
        worst = max(worst, np.abs(counts - expected).max() / np.sqrt(expected))
    return worst


@pytest.mark.slow
def test_constant_weather_gives_the_steady_powers():
    steady = simulation(PAIR, ws.Atmosphere(8, 90, 0.08), ROW).run(900).turbines
    constant = simulation(PAIR, weather([(0, 90, 8, 270), (900, 90, 8, 270)]), ROW).run().turbines
    error = np.hypot(steady.power_error, constant.power_error)
    assert (abs(constant.power - steady.power) < 3 * error).all()
    assert (error < 0.02 * steady.power).all()


@pytest.mark.parametrize("scheme", [{}, {"boundaries": "jump", "density": "transport"}])
def test_the_middle_of_the_box_follows_a_turn_through_north_without_lag(scheme):
    wind = weather(TURN)
    run = simulation(
        EMPTY, wind, particles_per_cell=16, probes=[(0, 0, 105)], scheme=ws.Scheme(**scheme)
    )
    for duration in (100, 200, 300, 420):
        history = run.run(duration).history.isel(probe=0)
        assert crowding(run) < 4.5
    given = wind.sample(105, history.time)
    for part in (slice(100, 200), slice(250, 300), slice(370, None)):
        seen, wanted = history.sel(time=part), given.loc[part]
        assert seen.speed.mean() == pytest.approx(wanted.speed.mean(), rel=0.03)
        assert abs(((seen.direction - wanted.direction.values + 180) % 360 - 180).mean()) < 2
    np.testing.assert_allclose(history.time[[0, -1]], [0, 420], atol=1e-6)


@pytest.mark.slow
def test_a_wake_swings_off_and_the_rotors_follow_at_their_rate():
    east, north = -630 * np.sin(np.radians(340)), -630 * np.cos(np.radians(340))
    farm, wind = ws.Farm().add(DISC, 0, 0).add(DISC, east, north), weather(TURN, yaw_rate=0.3)
    domain = ws.Domain.around(farm, wind, 4, upwind=3, downwind=3, above=2)
    run = simulation(farm, wind, domain)
    history = run.run().history
    first, last = (history.power.sel(time=t).mean("time") for t in (slice(20), slice(370, None)))
    assert first[1] / first[0] < 0.6
    assert last[1] / last[0] == pytest.approx(1, abs=0.08)
    steps = off_by(history.heading[1:], history.heading.values[:-1])
    assert steps.max() == pytest.approx(0.3 * run.time_step)
    assert (steps == 0).mean() > 0.3
    assert (off_by(history.heading[-1], 20) < wind.yaw_dead_band + 1).all()
    assert crowding(run) < 4.5


def test_veer_is_held_with_no_false_flow_along_the_sides():
    steady = ws.Atmosphere(8, 90, 0.08)
    heights = np.arange(9.0, 330, 9)
    wind = weather([(0, z, steady.speed(z), 270 + 15 * (z - 90) / 126) for z in heights])
    run = simulation(EMPTY, wind, ROW, particles_per_cell=16)
    fields = run.run().fields.sel(z=slice(27, 153))
    wanted = wind.velocity(fields.z)
    for part in ({"x": slice(-5, None)}, {"y": [0]}, {"y": [-1]}):
        u, v, w = (fields[name].isel(part).mean(["x", "y"]) for name in "uvw")
        turn = np.degrees(np.arctan2(v, u) - np.arctan2(wanted[:, 1], wanted[:, 0]))
        assert abs(turn).max() < 0.5
        np.testing.assert_allclose(u, wanted[:, 0], rtol=0.015)
        assert abs(w).max() < 0.05
    assert crowding(run) < 4.5


def test_a_change_of_thrust_reaches_the_next_turbine_after_the_wakes_travel_time():
    # The first turbine cuts out as the wind passes 8 m/s, at 100 s.
    curve = ws.PowerCurve([3, 7.99, 8], [1e5, 1e6, 1e6], [0.8, 0.8, 0.8])
    stopping = DISC.replace(rotor=ws.NonRotatingDisc(curve=curve))
    farm = ws.Farm().add(stopping, 0, 0).add(DISC, 630, 0)
    wind = weather(
        [(0, 90, 7.5, 270), (95, 90, 7.5, 270), (105, 90, 8.5, 270), (350, 90, 8.5, 270)]
    )
    history = simulation(farm, wind, ROW).run().history
    stopped = history.time[history.thrust[:, 0] > 0][-1]
    met = history.effective_wind_speed[:, 1]
    before, after = met.sel(time=slice(115, 140)).mean(), met.sel(time=slice(280, None)).mean()
    assert after - before > 1
    delay = met.time[met > (before + after) / 2][0] - stopped
    assert 630 / 8.5 < delay < 630 / before + 20


@pytest.mark.parametrize("turbine", ["nrel5mw", "nrel5mw-bladed"])
def test_a_turbine_cuts_out_and_back_in_as_the_weather_passes_its_limit(turbine):
    speeds = ((0, 24.5), (40, 24.5), (60, 25.5), (120, 25.5), (140, 24.5), (190, 24.5))
    wind = weather([(time, 90, speed, 270) for time, speed in speeds])
    power = simulation(ws.Farm().add(ws.library.turbine(turbine), 0, 0), wind).run().history.power
    # The limit is passed at 50 and 130 s, and a turbine may learn of it some steps late.
    assert (power.sel(time=slice(50)) > 0).all()
    assert (power.sel(time=slice(70, 130)) == 0).all()
    assert (power.sel(time=slice(150, None)) > 0).all()


def test_a_turbine_cuts_out_by_its_own_wind_where_the_weather_varies_across_the_box():
    rows = [(t, 90, 24.9 + y / 220, 270, 0, y) for t in (0, 200) for y in (-600, 600)]
    result = simulation(ws.Farm().add(DISC, 0, 200), weather(rows, "x", "y")).run()
    assert 25.4 < result.turbines.effective_wind_speed[0] < 1.05 * 24.9
    assert result.turbines.power[0] < 0.1 * DISC._rated_power


def test_a_front_crosses_the_box_at_its_own_pace():
    def speed(time, x):
        return 8.5 + 1.5 * np.tanh((8.5 * (time - 100) - x) / 250)

    places = range(-600, 601, 50)
    rows = [(t, 90, speed(t, x), 270, x, 0) for t in range(0, 201, 5) for x in places]
    wind, xs = weather(rows, "x", "y"), (-275, 275)
    run = simulation(EMPTY, wind, particles_per_cell=32, probes=[(x, 0, 105) for x in xs])
    history = run.run().history
    for seen, x in zip(history.speed.T, xs, strict=True):
        miss = seen - wind.sample(105, history.time, x=x).speed.values
        assert abs(miss.coarsen(time=10, boundary="trim").mean()).max() < 0.25
    assert crowding(run) < 4.5


@pytest.mark.parametrize("turbine", ["nrel5mw", "nrel5mw-bladed", "ntk500", "constant"])
def test_a_calm_runs_through_with_no_power(turbine):
    constant = DISC.replace(rotor=ws.NonRotatingDisc(ct=0.8))
    kind = constant if turbine == "constant" else ws.library.turbine(turbine)
    scale, z = kind.diameter / 126, kind.hub_height
    box = ws.Domain(np.multiply(BOX.size, scale), BOX.cells, np.multiply(BOX.origin, scale))
    speeds = ((0, 0), (100, 0), (200, 8), (300, 8), (400, 0), (900, 0))
    wind = weather([(scale * time, z, speed, 270) for time, speed in speeds])
    result = simulation(ws.Farm().add(kind, 0, 0), wind, box).run()
    power = result.history.power[:, 0].assign_coords(time=result.history.time / scale)
    assert (power.sel(time=slice(100)) == 0).all()
    assert (power.sel(time=slice(260, 300)) > 0).all()
    assert (power.sel(time=slice(800, None)) == 0).all()
    assert np.isfinite(result.fields.to_array()).all()


def test_a_record_that_is_all_calm():
    result = simulation(ws.Farm().add(DISC, 0, 0), weather([(0, 90, 0, 0), (300, 90, 0, 0)])).run()
    assert result.turbines.power[0] == 0
    assert abs(result.fields.u).max() < 0.05


@pytest.fixture(scope="module")
def turned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turned")
    return turning_about().run(snapshots=folder / "snapshots", snapshot_interval=50)


def test_any_face_can_be_the_inflow(turned):
    assert turned.history.time[-1] == np.datetime64("2020-01-01T00:03:20")
    last = turned.snapshots[-1]
    upwind = last.sample([(x, -200, 105) for x in range(100, 350, 25)])
    assert off_by(upwind.direction.mean(), 130) < 2
    assert abs(upwind.deficit.mean()) < 0.05
    assert last.sample((-153, 129, 90)).deficit[0] > 0.2
    assert off_by(last.turbines.heading[0], 130) < 6


@pytest.mark.slow
def test_a_checkpoint_goes_on_exactly(turned, tmp_path):
    run = turning_about()
    run.run(90, snapshots=tmp_path / "snapshots", snapshot_interval=50)
    resumed = ws.resume(run.checkpoint(tmp_path / "run.h5"), threads=2).run(200)
    np.testing.assert_array_equal(resumed.snapshots[3].fields.u, turned.snapshots[3].fields.u)
    resumed.run["snapshots"] = turned.run["snapshots"]
    assert_same(resumed, turned)


@pytest.mark.slow
def test_windows_and_snapshots_outlive_saving(turned, tmp_path):
    result = ws.load(turned.save(tmp_path / "run.nc"))
    assert result.setup.atmosphere == turned.setup.atmosphere
    probe = result.setup.probes[0]
    late = result.pdf(probe, "direction", window=("2020-01-01 00:02:10", "2020-01-01 00:03:20"))
    assert off_by(late.mean, 130) < 3
    assert late.std < 10 < 30 < result.pdf(probe, "direction").std
    assert result.snapshots.at("2020-01-01 00:01:45").run["time"] == pytest.approx(100, abs=2)
    pieces = ElementTree.parse(result.export(tmp_path / "run.pvd")).findall(".//DataSet")
    times = [float(piece.get("timestep")) for piece in pieces if piece.get("name") == "fields"]
    np.testing.assert_allclose(times, [0, 50, 100, 150, 200], atol=2)
    assert all((tmp_path / piece.get("file")).is_file() for piece in pieces)
    with pytest.raises(ws.InputError, match="needs a probe"):
        result.pdf((0, 0, 90), window=(0, 50))


def test_what_cannot_be_run_is_named(tmp_path):
    run = simulation(EMPTY, weather(TURN))
    for options, message in (
        ({"duration": 500}, "record ends at 420 s"),
        ({"tolerance": 0.01}, "leave tolerance out"),
        ({"snapshot_interval": 10}, "needs a folder"),
    ):
        with pytest.raises(ws.InputError, match=message):
            run.run(**options)
    with pytest.raises(ws.InputError, match="reinsertion"):
        simulation(EMPTY, weather(TURN), scheme=ws.Scheme.paper())
    with pytest.raises(ws.InputError, match="give the Simulation a Weather"):
        simulation(EMPTY, ws.Atmosphere(8, 90, 0.1)).run(snapshots=tmp_path)


@pytest.mark.slow
def test_two_ranks_agree_with_one_and_resume_exactly(turned, tmp_path):
    with job(2, weather_runs.__file__, tmp_path) as process:
        output = process.communicate(timeout=500)[0]
        assert process.returncode == 0, output
    whole, resumed = (ws.load(tmp_path / f"{name}.nc") for name in ("whole", "resumed"))
    assert_same(whole, resumed)
    assert whole.turbines.power[0] == pytest.approx(turned.turbines.power[0], rel=0.05)
    assert abs(whole.fields.u - turned.fields.u).mean() < 0.1
    assert len(whole.particles) == pytest.approx(len(turned.particles), rel=0.02)
    assert off_by(whole.snapshots[-1].turbines.heading[0], 130) < 6


@pytest.mark.slow
def test_the_command_streams_snapshots_that_the_viewer_plays(tmp_path, monkeypatch, capsys):
    from PIL import Image

    from windsdm.viz.window.controls import Controls

    monkeypatch.chdir(tmp_path)
    (tmp_path / "turn.yaml").write_text(
        "version: 1\nfarm: {turbine: v80, x: [0], y: [0]}\nsimulation: {particles_per_cell: 6}\n"
        "domain: {size: [480, 400, 160], cells: [12, 20, 8], origin: [-200, -200]}\n"
        "atmosphere:\n  turbulence_intensity: 0.08\n  weather:\n"
        "    time: ['2020-01-01 12:00', '2020-01-01 12:02']\n"
        "    z: 70\n    speed: [8, 9]\n    direction: [250, 290]\n"
    )
    run = ["run", "turn.yaml", "-o", "out", "--no-pictures", "--quiet"]
    assert main([*run, "--direction", "10"]) == 2
    assert "its weather's" in capsys.readouterr().err
    assert main([*run, "--snapshot-interval", "60"]) == 0
    result = ws.load((tmp_path / "out").rename("moved") / "result.nc")
    assert ws.plots.convergence(result).get_xlabel() == "Time (UTC)"

    viewer = ws.Viewer(result).wakes().slices()
    with Image.open(viewer.save("turn.gif", size=(320, 180))) as film:
        assert film.n_frames == 3
    controls = Controls(viewer._open_stage())
    controls.time_slider.on_move(1.8)
    assert "from 290°  ·  2020-01-01 12:02:00" in viewer._scene.title
    assert "12:02" not in viewer.at(None)._scene.title
    viewer.close()
