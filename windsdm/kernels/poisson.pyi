from windsdm.kernels._types import Singles

ROW_PADDING: int

def transform(
    field: Singles,
    left: Singles,
    even: Singles,
    odd: Singles,
    to_modes: bool,
    scratch: Singles,
    n_threads: int,
) -> None: ...
def sweep(
    modes: Singles, pivots: Singles, coupling: float, forward: bool, n_threads: int
) -> None: ...
def relax(
    potential: Singles, mean: Singles, passed: float, learned: float, n_threads: int
) -> None: ...
