from windsdm.kernels._types import Ints, Singles, Struct

def fill(
    particles: Singles,
    start: Ints,
    smoothed: Singles,
    levels: Singles,
    key: int,
    grid: Struct,
    n_threads: int,
) -> None: ...
def enter(
    arrivals: Singles, ghosts: Singles, per_cell: int, table: Singles, key: int, grid: Struct
) -> int: ...
def reinsert(particles: Singles, levels: Singles, key: int, grid: Struct) -> None: ...
