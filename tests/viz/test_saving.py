import gc
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from PIL import Image, ImageSequence

import windsdm as ws
from tests.results.synthetic import TURBINE, UTM, row, synthetic_result
from tests.viz.looking import changed_share, pixels
from windsdm.cli.main import main
from windsdm.viz.snapshot import save_wake_picture

SMALL = (320, 180)


@pytest.fixture
def picture(tmp_path):
    return lambda viewer, size=SMALL: pixels(viewer.save(tmp_path / "view.png", size=size))


def test_importing_windsdm_loads_nothing_that_draws():
    script = "import sys, windsdm, windsdm.cli.main; print(*{m.split('.')[0] for m in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "windsdm" in loaded
    assert not {"pyvista", "vtk", "vtkmodules", "matplotlib"} & set(loaded)


def test_each_layer_shows_in_the_picture_above_its_bar(utm_result, picture):
    bare = picture(ws.Viewer(utm_result))
    assert bare.shape == (180, 320, 3)
    for name in ("wakes", "vorticity", "tke", "slices", "streamlines", "particles"):
        drawn = picture(getattr(ws.Viewer(utm_result), name)())
        assert changed_share(drawn[:145], bare[:145]) > 0.005, name


def test_the_picture_is_the_same_at_utm_coordinates(picture):
    def drawn(start):
        result = synthetic_result(row(1, 37, start), 37, cells_per_diameter=4, particles=0)
        return picture(ws.Viewer(result).wakes().tke(volume=True).camera(focus="T1", zoom=3))

    assert changed_share(drawn(UTM), drawn((0, 0))) < 0.001


def test_the_plotter_keeps_what_is_added_and_where_its_camera_is_put(utm_result, picture):
    viewer = ws.Viewer(utm_result).wakes()
    assert list(viewer.plotter.scalar_bars.keys()) == ["Wake speed deficit (%)"]
    viewer.plotter.add_mesh(pv.Sphere(radius=40, center=(*UTM, 150)), color="lime")
    red, green, _ = np.moveaxis(picture(viewer), -1, 0)
    assert (green > red + 100).sum() > 50
    viewer.plotter.camera.Azimuth(40)
    moved = viewer.plotter.camera.position
    picture(viewer, (200, 300))
    assert viewer.plotter.camera.position == moved
    viewer.plotter.close()
    assert picture(viewer).std() > 10


def test_a_label_behind_the_camera_is_not_drawn(picture):
    viewer = ws.Viewer(row(2, spacing=20), title="")
    viewer.plotter.camera_position = [(3000, 0, 150), (4000, 0, 150), (0, 0, 1)]
    assert changed_share(picture(viewer), picture(viewer.labels())) == 0
    viewer.close()


def test_a_name_is_never_read_as_mathematics_or_a_table(picture, capfd):
    def ink(name):
        viewer = ws.Viewer(ws.Farm().add(TURBINE, 0, 0, name=name), title=name).labels()
        return (picture(viewer, (800, 450))[:40].min(axis=-1) > 150).any(axis=0).sum()

    assert ink(r"$\alpha\alpha\alpha$|Ø") > 4 * ink("ααα")  # noqa: RUF001
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("motion", ["orbit", "flow"])
def test_a_gif_moves_and_leaves_the_viewer_as_it_was(utm_result, tmp_path, picture, motion):
    viewer = ws.Viewer(utm_result).particles(500).camera(focus="T1")
    assert viewer.plotter is not None
    before = picture(viewer)
    film = Image.open(viewer.save(tmp_path / "film.gif", size=SMALL, motion=motion, frames=4))
    frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(film)]
    assert len(frames) == 4
    assert changed_share(frames[0], frames[2]) > 0.002
    assert changed_share(picture(viewer), before) == 0
    viewer.close()


def test_an_mp4_has_its_frames_size_and_rate(utm_result, tmp_path):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    path = ws.Viewer(utm_result).save(tmp_path / "film.mp4", size=(202, 118), frames=3, fps=10)
    about, *frames = ffmpeg.read_frames(str(path))
    assert (about["size"], about["fps"], len(set(frames))) == ((202, 118), 10, 3)


def test_a_result_without_wakes_still_gets_a_first_picture(tmp_path):
    empty = synthetic_result(
        ws.Farm(), domain=ws.Domain((800, 400, 200), (8, 8, 8)), flow=uniform, particles=0
    )
    assert pixels(save_wake_picture(empty, tmp_path / "first.png")).std() > 20


def uniform(x, y, z):
    still = 0 * (x + y + z)
    return (8 + still, still, still), 1 + still


def test_the_command_saves_the_layers_asked_for(utm_result, tmp_path, picture):
    saved, file = str(utm_result.save(tmp_path / "result.nc")), str(tmp_path / "command.png")
    choices = ["--layers", "labels", "--level", "0.2", "--field", "w", "--size", "320", "180"]
    assert main(["view", saved, "--save", file, *choices]) == 0
    expected = picture(ws.Viewer(utm_result).labels().wakes(0.2).slices("w"))
    assert changed_share(pixels(file), expected) == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_300_frames_leave_memory_and_open_files_flat(tmp_path):
    result = synthetic_result(row(1), cells_per_diameter=4, particles=0)

    def shoot(rounds):
        for _ in range(rounds):
            viewer = ws.Viewer(result).wakes(0.2)
            viewer.save(tmp_path / "still.png", size=(96, 64))
            for motion in ("orbit", "flow"):
                viewer.save(tmp_path / "film.gif", size=(96, 64), motion=motion, frames=15)
        gc.collect()
        megabytes = int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6
        return megabytes, len(list(Path("/proc/self/fd").iterdir()))

    memory, files = shoot(3)
    later_memory, later_files = shoot(10)
    assert later_files == files
    assert later_memory - memory < 20
