"""The real window, on a virtual screen of its own, worked with real keys and clicks."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.viz.looking import pixels, wait_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
    ),
]

# Shows a result, and after each frame writes down what was in it.
WATCHED_VIEWER = """
import json, sys
import windsdm as ws
from windsdm.files import atomic_path
from windsdm.viz.window.picking import pixel_of

viewer = ws.Viewer(ws.load("result.nc")).wakes()
viewer.save("before.png", size=(160, 90))
scene = viewer._scene

def report(*_):
    drawn, stage = viewer.plotter.actors, viewer._stage
    cut = drawn["slices-0"].mapper.dataset.bounds[4] if "slices-0" in drawn else None
    x, y = pixel_of(stage, scene.flow.to_map([560, scene.flow.domain.size[1] / 2, 70]))
    state = {
        "layers": sorted({name.split("-")[0] for name in drawn if name.endswith("-0")}),
        "wake_area": sum(actor.mapper.dataset.area for actor in stage.actors.get("wakes", [])),
        "bars": list(viewer.plotter.scalar_bars.keys()),
        "slice_height": cut,
        "marked": scene.marked and [*scene.marked.point, scene.marked.mean],
        "camera": viewer.plotter.camera.position,
        "in_wake": [round(x), round(stage.size[1] - y)],
        "message": viewer._controls.message.GetInput(),
    }
    with atomic_path("state.json") as scratch:
        scratch.write_text(json.dumps(state))

viewer.plotter.render_window.AddObserver("EndEvent", report)
viewer.show()
viewer.save("after.png", size=(160, 90))
"""

# The display answers the trial frame, and is gone by the time of the window.
LOST_DISPLAY = """
import os, sys
from windsdm.cli.main import main
from windsdm.viz.window import opengl

assert opengl.has_display()
del os.environ["DISPLAY"]
sys.exit(main(["view", "result.nc"]))
"""


@pytest.fixture
def screen():
    """The environment of a program that is to appear on a new virtual screen."""
    # Without -noreset, the server restarts when its last client leaves, and may refuse the next.
    command = "Xvfb -displayfd 1 -nolisten tcp -noreset -screen 0 1280x720x24"
    with subprocess.Popen(command.split(), stdout=subprocess.PIPE, text=True) as server:
        yield os.environ | {
            "DISPLAY": f":{server.stdout.readline().strip()}",
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        server.terminate()


def test_keys_sliders_and_clicks_each_change_what_they_should(utm_result, tmp_path, screen):
    utm_result.save(tmp_path / "result.nc")
    viewer = subprocess.Popen(
        [sys.executable, "-c", WATCHED_VIEWER], cwd=tmp_path, env=screen, stderr=subprocess.PIPE
    )

    def state():
        assert viewer.poll() is None, viewer.stderr.read().decode()
        file = tmp_path / "state.json"
        return json.loads(file.read_text()) if file.exists() else None

    def after(*actions, changes):
        before = state()[changes]
        for action in actions:
            subprocess.run(["xdotool", *action.split()], env=screen, check=True)
        wait_for(lambda: state()[changes] != before)
        return state()

    try:
        start = wait_for(state)
        assert start["layers"] == ["ground", "turbines", "wakes"]

        x, y = start["in_wake"]
        *point, mean = after(f"mousemove {x} {y} click 1", changes="marked")["marked"]
        there = utm_result.sample(point).iloc[0]
        assert there["deficit"] > 0.25
        assert mean == pytest.approx(there["speed"], rel=0.03)

        slid = after("mousemove 130 418 click 1", changes="wake_area")
        assert 0 < slid["wake_area"] < start["wake_area"] / 2

        assert after("mousemove 900 100 key 4", changes="layers")["slice_height"] == 70
        assert "Speed deficit (%)" in after("key f", changes="bars")["bars"]
        drag = "mousemove 700 400 mousedown 1 mousemove 700 370 mouseup 1"
        dragged = after("keydown ctrl", drag, "keyup ctrl", changes="slice_height")
        assert dragged["slice_height"] > 80
        assert after("mousemove 45 490 click 1", changes="slice_height")["slice_height"] < 40
        assert state()["camera"] == start["camera"]

        assert "wakes" not in after("mousemove 70 94 click 1", changes="layers")["layers"]
        assert "windsdm-1.png" in after("key s", changes="message")["message"]
        assert pixels(tmp_path / "windsdm-1.png").std() > 10
        turned = after(drag, changes="camera")
        assert np.linalg.norm(np.subtract(turned["camera"], start["camera"])) > 10

        subprocess.run(["xdotool", "key", "q"], env=screen, check=True)
        assert viewer.communicate(timeout=120)[1].decode() == ""
        assert viewer.returncode == 0
        assert pixels(tmp_path / "after.png").std() > 10
    finally:
        viewer.kill()
        viewer.wait()


def test_a_display_that_is_lost_is_an_error_and_not_a_quiet_exit(utm_result, tmp_path, screen):
    utm_result.save(tmp_path / "result.nc")
    command = [sys.executable, "-c", LOST_DISPLAY]
    ended = subprocess.run(
        command, cwd=tmp_path, env=screen, capture_output=True, text=True, timeout=120
    )
    assert ended.returncode == 2, ended.stderr
    assert "no display to open a window on" in ended.stderr
