"""Finding out whether this machine can draw, without dying in the attempt.

Where there is no OpenGL, VTK ends the whole process with a segmentation fault. So a child
process draws the first frame.
"""

import functools
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from windsdm.errors import InputError

_CHOICE = "VTK_DEFAULT_OPENGL_WINDOW"
_SOFTWARE = "vtkOSOpenGLRenderWindow"
_WITHOUT_DISPLAY = ("vtkEGLRenderWindow", _SOFTWARE)
_PATIENCE = 120.0
_TRIAL = """
import os, vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
if os.name == "posix":
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.SetSize(8, 8)
window.AddRenderer(vtkRenderer())
window.Render()
if window.GetInitialized():
    print("drawn by", window.GetClassName(), "llvmpipe" in window.ReportCapabilities(), flush=True)
os._exit(0)
"""


class Graphics(NamedTuple):
    """A VTK window class that works here, and whether it draws on the processor."""

    window_class: str
    in_software: bool


@functools.cache
def graphics() -> Graphics:
    """Return how this machine draws, or raise `InputError` if it cannot."""
    # VTK's own choice can be an EGL with no driver behind it, while OSMesa would have worked.
    for wish in ({}, {_CHOICE: _SOFTWARE}):
        if found := _trial(os.environ | wish):
            return found
    raise InputError(
        "3D pictures need OpenGL, and none works here; install a software one "
        "(`apt install libosmesa6`, `dnf install mesa-libOSMesa` or `conda install mesalib`). "
        "Saving as .html, exporting for ParaView and ws.plots all work without it"
    )


def has_display(window_class: str | None = None) -> bool:
    """Tell whether a window of this class, or else of the trial's, can appear on a screen."""
    return (window_class or graphics().window_class) not in _WITHOUT_DISPLAY


@contextmanager
def working_windows() -> Iterator[None]:
    """Make VTK create the kind of window that is known to work, and try no other."""
    name, before = graphics().window_class, os.environ.get(_CHOICE)
    if name in _WITHOUT_DISPLAY:
        os.environ[_CHOICE] = name
    try:
        yield
    finally:
        os.environ.pop(_CHOICE, None)
        if before is not None:
            os.environ[_CHOICE] = before


def _trial(environment: dict[str, str]) -> Graphics | None:
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE,
        )
    except subprocess.TimeoutExpired:
        return None
    _, drawn, report = child.stdout.decode(errors="replace").rpartition("drawn by ")
    if not drawn or child.returncode:
        return None
    name, in_software = report.split()[:2]
    return Graphics(name, in_software == "True")
