from windsdm.kernels._types import Singles

def transform(
    field: Singles, left: Singles, right: Singles, scratch: Singles, n_threads: int
) -> None: ...
def sweep(
    modes: Singles, pivots: Singles, coupling: float, forward: bool, n_threads: int
) -> None: ...
def relax(
    potential: Singles, mean: Singles, passed: float, learned: float, n_threads: int
) -> None: ...
