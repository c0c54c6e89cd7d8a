import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import map_coordinates

import windsdm as ws
from tests.results.synthetic import UTM, row, synthetic_result
from windsdm.model.frames import to_map_frame

SPIN = 0.02
BOX = ws.Domain((200, 160, 120), (10, 16, 8), (-100, -80))


def exact(flow=None, direction=270, **options):
    return synthetic_result(
        ws.Farm(), direction, domain=BOX, flow=flow, noise=0, particles=0, **options
    )


def solid_rotation(axis):
    def flow(x, y, z):
        arm = np.stack(np.broadcast_arrays(x, y, z - 60), axis=-1)
        return np.moveaxis(np.cross(axis, arm), -1, 0), 1.0

    return flow


def test_importing_the_package_leaves_the_graphics_libraries_alone():
    code = "import sys, windsdm; print({'pyvista', 'vtkmodules', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_variable_has_a_unit_and_stays_in_single_precision():
    result = synthetic_result(particles=0)
    for variable in [*result.fields.variables.values(), result.history["power"]]:
        assert variable.attrs["units"] and variable.attrs["long_name"]
    assert {field.dtype for field in result.fields.values()} == {np.dtype("float32")}


def test_solid_rotation_has_twice_its_rate_as_vorticity_in_both_frames():
    rate = SPIN * np.array([1.0, -2.0, 3.0])
    result = exact(solid_rotation(rate), direction=37)
    for axis, name in enumerate("xyz"):
        np.testing.assert_allclose(result.fields[f"vorticity_{name}"], 2 * rate[axis], rtol=1e-4)
    error = result.to_pyvista()["vorticity"] - 2 * to_map_frame(rate, 37)
    assert np.abs(error).max() < 1e-5


def test_streamlines_of_solid_rotation_are_circles_run_at_its_rate():
    result = exact(solid_rotation([0, 0, SPIN]), direction=37)
    lines = result.streamlines([(50, 0, 52.5)], upwind=0, downwind=2 * np.pi * 50)
    np.testing.assert_allclose(np.hypot(*lines.points[:, :2].T), 50, rtol=1e-4)
    np.testing.assert_allclose(lines.points[-1], (50, 0, 52.5), atol=0.02)
    assert lines.points[1, 1] > 0
    assert lines["time"][-1] == pytest.approx(2 * np.pi / SPIN, rel=1e-4)


def test_a_streamline_in_an_eddy_ends_and_one_in_still_air_is_refused():
    result = exact(solid_rotation([0, 0, SPIN]))
    assert result.streamlines([(50, 0, 52.5)]).n_lines == 1
    with pytest.raises(ws.InputError, match="moving air"):
        result.streamlines([(50, 0, 0)])
    with pytest.raises(ws.InputError, match=r"no turbines.*seeds="):
        result.streamlines()


def test_samples_at_the_centres_are_the_fields():
    result = synthetic_result(row(1, 37, UTM), 37, particles=0)
    table = result.fields.isel(x=slice(0, None, 7), y=slice(0, None, 5)).to_dataframe()
    sampled = result.sample(to_map_frame(table.index.to_frame(), 37))
    np.testing.assert_allclose(sampled[table.columns], table, atol=1e-6)


def test_undisturbed_samples_follow_the_log_law_from_the_ground_to_every_face():
    result = exact(direction=37)
    z = np.array([0, 0.1, 1, 5, 11, 30, 70, 118, 120])
    for x, y in [(-100, -80), (3, 7), (100, 80)]:
        sampled = result.sample(to_map_frame(np.column_stack([x + 0 * z, y + 0 * z, z]), 37))
        np.testing.assert_allclose(sampled["speed"], result.atmosphere.speed(z), atol=1e-5)
        np.testing.assert_allclose(sampled["deficit"], 0, atol=1e-6)
    at_hub = sampled.iloc[6]
    assert at_hub["direction"] == pytest.approx(37)
    assert at_hub["turbulence_intensity"] == pytest.approx(0.08, rel=1e-5)
    assert at_hub["total_turbulence_intensity"] == pytest.approx(0.08 * 0.7957, rel=1e-3)


def test_a_veered_wind_keeps_its_direction_and_intensity_through_north():
    table = {"z": [20, 100], "speed": [7, 9], "direction": [340, 20], "sigma_u": [0.9, 0.9]}
    result = exact(atmosphere=ws.Atmosphere.from_profile(table))
    low = result.sample((0, 0, 7.5)).iloc[0]
    assert low["direction"] == pytest.approx(340)
    assert low["turbulence_intensity"] * low["speed"] == pytest.approx(0.9, rel=1e-5)


def test_points_may_be_a_table_or_none_at_all():
    result = exact()
    assert result.sample(pd.DataFrame({"z": [70], "y": [1], "x": [2]})).loc[0, "x"] == 2
    assert result.sample(np.empty((0, 3))).empty


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0, 50), (101, 0, 50)], r"\(101, 0, 50\) is outside.*row 1.*x from -100 to 100"),
        ((0, 0, -1), "outside the domain"),
        ((0, 0), "shape"),
        ((0, np.nan, 5), "finite"),
        ("hub", r"\(x, y, z\)"),
    ],
)
def test_bad_points_are_named(points, message):
    with pytest.raises(ws.InputError, match=message):
        exact().sample(points)


@pytest.mark.parametrize("direction", [0, 37, 270])
def test_the_wake_lies_downwind_on_the_map(direction):
    result = synthetic_result(row(1, direction, UTM), direction, particles=0, noise=0)
    downwind = -np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction)), 0])
    grid, hub = result.to_pyvista(), np.array([*UTM, 70])
    centre = grid.points[grid["deficit"] > 0.2].mean(axis=0) - hub
    assert centre @ downwind > 100
    assert np.linalg.norm(np.cross(centre, downwind)) < 3
    # Single precision would be out by 0.25 m here.
    steps = np.diff(grid.points[: grid.dimensions[0]], axis=0)
    assert np.abs(steps - result.domain.spacing[0] * downwind).max() < 1e-7

    np.testing.assert_allclose(grid["velocity"][0], grid["speed"][0] * downwind, atol=1e-4)
    stress = grid["reynolds_stress"][0][[[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    ambient = result.atmosphere.stresses(grid.points[0, 2])
    assert downwind @ stress @ downwind == pytest.approx(ambient[0, 0], rel=1e-5)
    np.testing.assert_allclose(stress[2, :2], ambient[0, 2] * downwind[:2], atol=1e-6)

    lines = result.streamlines(per_rotor=5, radius=0.5)
    seeds = lines.points[lines["time"] == 0] - hub
    assert lines.n_cells == len(seeds) == 5
    np.testing.assert_allclose(np.linalg.norm(seeds, axis=1), 20)
    np.testing.assert_allclose(seeds @ downwind, 0, atol=1e-7)
    assert np.all(np.sign((lines.points - hub) @ downwind).round(6) * lines["time"] >= 0)
    np.testing.assert_allclose(lines["speed"], result.sample(lines.points)["speed"], rtol=1e-5)


def test_changing_a_grid_or_the_farm_leaves_the_result_alone():
    result = synthetic_result(particles=0)
    result.to_pyvista(["tke"])["tke"][:] = 0
    result.farm.adjust("T1", yaw=20)
    assert result.fields["tke"].min() > 0
    assert result.farm["T1"].yaw == 0
    with pytest.raises(ws.InputError, match="did you mean 'deficit'"):
        result.to_pyvista(["defict"])


def test_fields_are_trilinear_between_centres_and_level_beyond_them():
    result = synthetic_result(particles=0)
    domain = result.domain
    shares = np.vstack([np.random.default_rng(0).random((2000, 3)), np.zeros(3), np.ones(3)])
    index = (shares * domain.cells - 0.5).T
    expected = map_coordinates(result.fields["tke"].values, index, float, order=1, mode="nearest")
    found = result.sample(domain.corner + shares * domain.size)["tke"]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_sampling_follows_a_change_to_the_fields():
    result, point = synthetic_result(particles=0), (100, 0, 70)
    before = result.sample(point)["tke"][0]
    result.fields["twice"] = 2 * result.fields["tke"]
    assert result.sample(point)["twice"][0] == pytest.approx(2 * before)
