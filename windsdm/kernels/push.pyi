from windsdm.kernels._types import Ints, Singles, Struct

def push(
    particles: Singles,
    cursors: Ints,
    totals: Ints,
    strays: Ints,
    start: Ints,
    moments: Singles,
    coefficients: Singles,
    correction: Singles,
    drift: Singles,
    ambient: Singles,
    table: Singles,
    key: int,
    options: Struct,
    grid: Struct,
    n_threads: int,
) -> None: ...
