import argparse

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from vtkmodules.vtkIOHDF import vtkHDFReader

import windsdm as ws
from tests.results.synthetic import TURBINE, UTM, row, synthetic_result
from windsdm.cli import export as command
from windsdm.model.frames import to_map_frame


@pytest.fixture(scope="module", params=[0, 37])
def result(request):
    farm = row(2, request.param, UTM)
    return synthetic_result(farm, request.param, cells_per_diameter=3, particles=2000)


@pytest.fixture(scope="module")
def bare():
    return synthetic_result(ws.Farm(), domain=ws.Domain((90, 90, 90), (3, 3, 3)), particles=0)


def read_hdf(path):
    reader = vtkHDFReader()
    reader.SetFileName(str(path))
    reader.Update()
    return pv.wrap(reader.GetOutput())


def assert_same(read, made):
    np.testing.assert_allclose(read.points, made.points, rtol=0, atol=1e-6)
    assert set(read.point_data) == set(made.point_data)
    for name in made.point_data:
        np.testing.assert_array_equal(read[name], made[name])


@pytest.mark.parametrize(("suffix", "read"), [(".vts", pv.read), (".vtkhdf", read_hdf)])
def test_fields_read_back_by_vtk_equal_the_result(result, suffix, read, tmp_path):
    grid = read(result.export(tmp_path / f"run{suffix}"))
    assert_same(grid, result.to_pyvista())
    sampled = result.sample(grid.points[::17])
    velocity = to_map_frame(sampled[["u", "v", "w"]], result.atmosphere.direction)
    np.testing.assert_allclose(grid["velocity"][::17], velocity, atol=1e-5)


def test_the_scene_has_every_part_in_its_place_and_can_be_moved(result, tmp_path):
    result.export(tmp_path / "here" / "run & co.vtm")
    scene = pv.read((tmp_path / "here").rename(tmp_path / "there") / "run & co.vtm")
    assert scene.keys() == ["fields", "ground", "turbines", "streamlines", "particles"]
    assert all(block.points.dtype == np.float64 for block in scene)
    assert_same(scene["fields"], result.to_pyvista())
    assert_same(scene["streamlines"], result.streamlines())

    turbines = scene["turbines"]
    assert list(turbines.field_data["name"]) == ["T1", "T2"]
    for index, placed in enumerate(result.farm):
        mine = turbines["turbine"] == index
        points = turbines.points[turbines.regular_faces[mine].ravel()]
        assert np.hypot(*(points[:, :2] - placed.hub[:2]).T).max() < 1.05 * TURBINE.radius
        assert set(turbines["power"][mine]) == {result.turbines["power"][index]}

    cloud, direction = scene["particles"], result.atmosphere.direction
    own = result.particles
    np.testing.assert_array_equal(
        cloud.points, to_map_frame(np.column_stack([own.x, own.y, own.z]), direction)
    )
    np.testing.assert_allclose(
        cloud["velocity"], to_map_frame(own.velocities.T, direction), atol=1e-5
    )


def test_a_vtp_file_holds_what_is_asked_or_named(result, tmp_path):
    assert pv.read(result.export(tmp_path / "a.vtp")).n_lines == 24
    assert pv.read(result.export(tmp_path / "run_particles.vtp")).n_verts == 2000
    assert "power" in pv.read(result.export(tmp_path / "particles.vtp", "turbines")).cell_data


def test_a_scene_leaves_out_what_the_result_lacks(bare, tmp_path):
    assert pv.read(bare.export(tmp_path / "run.vtm")).keys() == ["fields", "ground"]


def test_names_stay_text(tmp_path):
    names = ["=1+1", "@a", "-2", " +3", 'a,"b"', "Ærø"]
    farm = ws.Farm.from_layout(TURBINE, 100 * np.arange(6), [UTM[1] + 0.125] * 6, names=names)
    result = synthetic_result(farm, cells_per_diameter=1, particles=0)
    table = pd.read_csv(result.export(tmp_path / "table.csv"))
    assert list(table["name"]) == ["'=1+1", "'@a", "'-2", "' +3", 'a,"b"', "Ærø"]
    np.testing.assert_array_equal(table["y"], UTM[1] + 0.125)
    np.testing.assert_allclose(table["power"], result.turbines["power"])
    assert list(pv.read(result.export(tmp_path / "turbines.vtp")).field_data["name"]) == names


@pytest.mark.parametrize(
    ("name", "what", "message"),
    [
        ("a.vtk", None, "choose from .vts"),
        ("a.nc", None, "save"),
        ("a.vts", "particles", "choose from fields"),
        ("a.vtp", "particles", "no particles"),
        ("a.vtp", "turbines", "no turbines"),
        ("a.vtp", None, "no turbines"),
    ],
)
def test_what_cannot_be_exported_is_named_and_writes_nothing(bare, name, what, message, tmp_path):
    with pytest.raises(ws.InputError, match=message):
        bare.export(tmp_path / name, what)
    assert not list(tmp_path.iterdir())


def test_the_command_exports_a_saved_result(result, tmp_path, capsys):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    paths = [str(result.save(tmp_path / "run.nc")), str(tmp_path / "a.vtp")]
    arguments = parser.parse_args([*paths, "--what", "particles"])
    assert arguments.handler(arguments) == 0
    assert pv.read(paths[1]).n_points == 2000
    assert "a.vtp" in capsys.readouterr().out
