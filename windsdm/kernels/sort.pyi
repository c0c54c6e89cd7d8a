from windsdm.kernels._types import Ints, Singles, Struct

def count(
    particles: Singles,
    cursors: Ints,
    totals: Ints,
    strays: Ints,
    start: Ints,
    grid: Struct,
    n_threads: int,
) -> None: ...
def collect_strays(
    collected: Singles,
    offsets: Ints,
    particles: Singles,
    strays: Ints,
    start: Ints,
    most_cells: float,
    grid: Struct,
    n_threads: int,
) -> int: ...
def count_arrivals(slab_totals: Ints, arrivals: Singles, grid: Struct) -> None: ...
def plan(
    start: Ints, cursors: Ints, slab_start: Ints, arrivals: Singles, grid: Struct, n_threads: int
) -> None: ...
def scatter(
    particles: Singles,
    aside: Singles,
    cursors: Ints,
    old_slab_start: Ints,
    parts: Ints,
    to_front: bool,
) -> None: ...
def add_arrivals(
    particles: Singles, start: Ints, arrivals: Singles, grid: Struct, n_threads: int
) -> None: ...
