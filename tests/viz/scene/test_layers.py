import numpy as np
import pytest
import xarray as xr

import windsdm as ws
from tests.results.synthetic import UTM, row, synthetic_result
from tests.viz.looking import meshes, points
from windsdm.model.frames import to_wind_frame
from windsdm.viz.scene import camera
from windsdm.viz.scene.flow import FIELDS, Flow
from windsdm.viz.scene.layers import Particles
from windsdm.viz.scene.parts import SHOWN
from windsdm.viz.scene.site import Site
from windsdm.viz.scene.style import DIVERGING, THEMES, power_in_words
from windsdm.viz.scene.tracers import Tracers

LAYERS = ("wakes", "vorticity", "tke", "slices", "streamlines", "particles")
SPIN = 0.02


def lone(direction=270, start=(0, 0), **options):
    options = {"cells_per_diameter": 4, "particles": 20_000} | options
    return synthetic_result(row(1, direction, start), direction, **options)


def everything(result):
    viewer = ws.Viewer(result)
    for name in LAYERS:
        getattr(viewer, name)()
    return viewer


@pytest.fixture(scope="module")
def at_origin():
    return everything(lone())


@pytest.fixture(scope="module")
def whirl():
    """Solid rotation about a line along the wind, 100 m up."""

    def flow(x, y, z):
        zero = 0 * (x + y + z)
        return (8 + zero, SPIN * (100 - z) + zero, SPIN * y + zero), 1 + zero

    domain = ws.Domain((3000, 200, 200), (30, 20, 20), (0, -100))
    return synthetic_result(ws.Farm(), domain=domain, flow=flow, noise=0, particles=0)


@pytest.mark.parametrize("direction", [0, 37])
def test_every_layer_is_carried_to_the_map_whole_and_lies_downwind(at_origin, direction):
    viewer = everything(lone(direction, UTM))
    bearing = np.radians(direction)
    downwind = -np.array([np.sin(bearing), np.cos(bearing), 0])
    for name in (*LAYERS, "turbines"):
        from_tower = points(viewer, name) - [*UTM, 0]
        # Single precision would be out by a quarter of a metre.
        np.testing.assert_allclose(
            to_wind_frame(from_tower, direction), points(at_origin, name), atol=2e-3, err_msg=name
        )
        if name != "turbines":
            middle = from_tower.mean(axis=0)
            assert middle @ downwind > 80, name
            assert abs(np.cross(middle, downwind)[2]) < 10, name


@pytest.mark.parametrize("direction", [0, 37])
def test_the_arrows_point_north_and_downwind(direction):
    _, _, arrow, needle, *_ = meshes(ws.Viewer(row(2, start=UTM), direction=direction), "ground")
    for mesh, bearing in ((needle, 0), (arrow, direction + 180)):
        east, north, _ = mesh.points[0] - mesh.points.mean(axis=0)
        assert np.cos(np.arctan2(east, north) - np.radians(bearing)) == pytest.approx(1)


def test_the_scale_bar_is_as_long_as_it_says(at_origin):
    ground = at_origin._scene.drawings["ground"]
    assert f"{np.ptp(ground.parts[-1].mesh.points[:, 0]):g} m" in [it.text for it in ground.labels]


def test_a_wake_surface_lies_at_its_level_and_faces_outwards():
    result = lone(37, UTM, cells_per_diameter=8, noise=0)
    (surface,) = meshes(ws.Viewer(result).wakes(0.15), "wakes")
    deficit = result.sample(surface.points)["deficit"]
    assert deficit.median() == pytest.approx(0.15, abs=0.005)
    outside = result.sample(surface.points + 3 * surface.point_data.active_normals)["deficit"]
    assert (outside < deficit).all()
    first, second, third = surface.points[surface.regular_faces.T]
    winding = np.cross(second - first, third - first)
    assert np.all(np.sum(winding * surface.active_normals[surface.regular_faces[:, 0]], 1) >= 0)


def test_sampling_noise_leaves_no_specks():
    result = lone(noise=0.03, cells_per_diameter=8)
    raw = result.to_pyvista(["deficit"]).contour([0.05], "deficit").connectivity()
    assert raw["RegionId"].max() > 100
    (surface,) = meshes(ws.Viewer(result).wakes(0.05), "wakes")
    assert surface.connectivity()["RegionId"].max() == 0


def test_solid_rotation_gives_its_vorticity_and_q(whirl):
    for field, expected in (("vorticity", 2 * SPIN), ("vorticity_x", 2 * SPIN), ("q", SPIN**2)):
        (cut,) = meshes(ws.Viewer(whirl).slices(field), "slices")
        np.testing.assert_allclose(cut[SHOWN], expected, rtol=1e-4)


def test_solid_rotation_winds_streamlines_round_a_cylinder(whirl):
    _, y, z = points(ws.Viewer(whirl).streamlines([(10, 50, 100)]), "streamlines").T
    assert np.hypot(y, z - 100) == pytest.approx(50, abs=2)  # The tubes' own radius is 1.8 m.
    assert y.min() < -49


@pytest.mark.parametrize("field", FIELDS)
def test_a_slice_has_a_bar_with_a_unit_and_the_values_of_the_result(utm_result, field):
    viewer = ws.Viewer(utm_result).slices(field, downwind=176)
    (scale,), (cut,) = viewer._scene.scales, meshes(viewer, "slices")
    assert scale.title.endswith(")")
    assert scale.low < scale.high
    if scale.colours == DIVERGING:
        assert scale.low == -scale.high
    assert to_wind_frame(cut.points - [*UTM, 0], 37)[:, 0] == pytest.approx(176)
    aloft = cut.points[:, 2] > 40
    sampled = utm_result.sample(cut.points[aloft])
    if field in sampled:
        shown = cut[SHOWN][aloft] / FIELDS[field].factor
        np.testing.assert_allclose(shown, sampled[field], atol=0.02 * sampled[field].abs().max())


def test_particles_keep_their_own_velocity(utm_result):
    viewer = ws.Viewer(utm_result).particles(10**6, field="w", everywhere=True)
    (cloud,), particles = meshes(viewer, "particles"), utm_result.particles
    assert sorted(zip(cloud.points[:, 2], cloud[SHOWN], strict=True)) == sorted(
        zip(particles.z, particles.w, strict=True)
    )


def test_a_phase_shows_its_own_flow_and_turns_the_blades():
    result = lone(noise=0)
    shifted = [
        lone(start=(x, 0), domain=result.domain, noise=0).fields[["u", "v", "w"]]
        for x in (0, 120, 240)
    ]
    result.phases = xr.concat(shifted, "phase").assign_coords(phase=[0.0, 40.0, 80.0])
    first, second, again = (
        ws.Viewer(result).vorticity(criterion="q", phase=phase) for phase in (0, 45, 118)
    )
    fronts = [points(viewer, "vorticity")[:, 0].min() for viewer in (first, second)]
    assert fronts[1] - fronts[0] == pytest.approx(120, abs=1)
    assert points(first, "turbines")[:, 2].max() > points(second, "turbines")[:, 2].max() + 5
    assert np.array_equal(points(again, "vorticity"), points(first, "vorticity"))


@pytest.mark.parametrize("aspect", [0.6, 16 / 9])
@pytest.mark.parametrize("view", [camera.View(), camera.View(200, 90), camera.View(0, 5)])
def test_the_camera_fits_the_farm_inside_the_margins(utm_result, aspect, view):
    site = ws.Viewer(utm_result)._scene.site
    pose = camera.framing(site, view, aspect)
    ahead = (pose.focal_point - pose.position) / np.linalg.norm(pose.focal_point - pose.position)
    right = np.cross(ahead, pose.up) / np.linalg.norm(np.cross(ahead, pose.up))
    x, y, depth = ((site.outline() - pose.position) @ np.c_[right, np.cross(right, ahead), ahead]).T
    x, y = 0.5 + np.array([x / aspect, y]) / depth / (2 * np.tan(np.radians(15)))
    spare = np.array([x.min(), y.min(), 1 - x.max(), 1 - y.max()]) - camera.MARGINS
    assert spare.min() == pytest.approx(0, abs=1e-6)


def test_a_film_of_the_flow_moves_downwind_and_loops(utm_result):
    tracers = Tracers(Flow(utm_result), Particles(2000), frames=60)
    start, end = (tracers.specks(frame).parts[0].mesh.points for frame in (0, 60))
    np.testing.assert_allclose(start, end, rtol=0, atol=1e-6)
    assert to_wind_frame(start.mean(axis=0) - [*UTM, 0], 37)[0] > 200
    assert (tracers.turned(1) > 5).all()
    assert tracers.turned(60) % 120 == pytest.approx(0)


@pytest.mark.parametrize(
    ("watts", "words"), [(0.41, "0.41 W"), (709_400, "709 kW"), (999_900, "1 MW"), (0, "0 W")]
)
def test_power_is_written_with_its_prefix(watts, words):
    assert power_in_words(watts) == words


def test_a_parked_turbine_is_labelled_so():
    result = synthetic_result(row(2).adjust("T2", parked=True), particles=0)
    site = Site(result.farm, 270, result, next(iter(THEMES.values())))
    running, parked = (label.text for label in site.labels(power=True).labels)
    assert running.endswith("W")
    assert parked == "T2\nparked"
