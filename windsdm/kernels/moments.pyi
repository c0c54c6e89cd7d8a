from windsdm.kernels._types import Ints, Singles, Struct

def measure(
    moments: Singles,
    particles: Singles,
    start: Ints,
    smoothed: Singles,
    coefficients: Singles,
    linear_mean: bool,
    grid: Struct,
    n_threads: int,
) -> None: ...
def update(
    smoothed: Singles,
    sums: Singles | None,
    moments: Singles,
    coefficients: Singles,
    correction: Singles,
    keep: float,
    linear_mean: bool,
    grid: Struct,
    n_threads: int,
) -> None: ...
