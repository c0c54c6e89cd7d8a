"""A sweep that takes a blink. As a script, it runs that sweep on a process pool or under MPI."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import windsdm as ws

OPTIONS = {
    "domain": ws.Domain((720, 240, 200), (18, 12, 10), (-200, -120)),
    "particles_per_cell": 6,
    "spin_up": 100,
    "duration": 80,
}


def farm():
    return ws.Farm.grid(ws.library.turbine("v80"), 1, 2, 4)


def winds(count=3):
    return [ws.Atmosphere(8, 70, 0.08, 270 + n / 2) for n in range(count)]


def sweep(count=3, executor=None, **options):
    return ws.sweep(farm(), winds(count), executor, **OPTIONS | options)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.InputWarning)
    kind, count, folder = sys.argv[1:]
    if kind == "mpi":
        from mpi4py.futures import MPIPoolExecutor as Pool
    else:
        Pool = ProcessPoolExecutor
    with Pool(2) as pool:
        sweep(int(count), pool, output=folder)
