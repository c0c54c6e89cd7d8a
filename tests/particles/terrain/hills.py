"""Small runs over terrain. As a script, it shares one among MPI ranks."""

import sys
from pathlib import Path

import numpy as np

import windsdm as ws

WIND = ws.Atmosphere(8, 70, 0.1)
WINDS = {"neutral": WIND, "stable": WIND.replace(obukhov_length=200, veer=0.03, latitude=55)}
V80 = ws.library.turbine("v80")
BLADED = ws.library.turbine("nrel5mw-bladed").replace(nacelle=ws.Nacelle(10), tower=ws.Tower(6))
AXIS = np.arange(-3000, 3001, 20.0)
X, Y = np.meshgrid(AXIS, AXIS)
HILL = ws.Terrain(AXIS, AXIS, 200 + 50 * np.exp(-(X**2 + Y**2) / 250**2))
WOODED = HILL.replace(roughness=np.where(Y > 0, 0.1, 0.01), canopy_height=12.0 * (X > 150))


def box(length, breadth, columns, first=5.0, count=14, thickest=np.inf):
    """Return a domain round the origin, whose levels grow by 30% each."""
    levels = np.minimum(first * 1.3 ** np.arange(count), thickest)
    size, origin = (length, breadth, levels.sum()), (-length / 2, -breadth / 2)
    return ws.Domain(size, (*columns, count), origin, levels)


def on_slope(turbine=BLADED, wind=WIND, **options):
    """Return a run of a yawed turbine on the wooded hill's side, with a probe behind it."""
    farm = ws.Farm().add(turbine, -120, 60, yaw=10)
    options = {"particles_per_cell": 6, "probes": [(200, 0, 30)], "terrain": WOODED} | options
    return ws.Simulation(farm, wind, box(1400, 780, (28, 26), 8, 13, 30), **options)


if __name__ == "__main__":
    from mpi4py import MPI

    folder, comm = Path(sys.argv[1]), MPI.COMM_WORLD
    run = on_slope(wind=WINDS[sys.argv[2]], comm=comm)
    run.step(20)
    again = ws.resume(run.checkpoint(folder / "run.h5"), comm=comm)
    for name, simulation in (("whole", run), ("resumed", again)):
        if result := simulation.run():
            result.save(folder / f"{name}.nc")
