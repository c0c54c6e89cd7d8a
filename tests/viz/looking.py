"""What the viewer's tests look at."""

import time

import numpy as np
from PIL import Image


def meshes(viewer, name):
    return [part.mesh for part in viewer._scene.drawings[name].parts]


def points(viewer, name):
    return np.vstack([mesh.points for mesh in meshes(viewer, name)])


def pixels(file):
    return np.asarray(Image.open(file).convert("RGB"), dtype=int)


def changed_share(one, other):
    """The share of the pixels that plainly differ."""
    return (np.abs(np.subtract(one, other, dtype=int)).max(axis=-1) > 24).mean()


def wait_for(condition, patience=300):
    """Return the condition's first true value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "the viewer did not answer"
        time.sleep(0.1)
    return value
