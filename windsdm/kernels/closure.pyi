from windsdm.kernels._types import Singles, Struct

def evaluate(
    coefficients: Singles,
    smoothed: Singles,
    ambient: Singles,
    constants: Struct,
    grid: Struct,
    n_threads: int,
) -> None: ...
