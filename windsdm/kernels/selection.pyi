from windsdm.kernels._types import Ints, Singles, Struct

def select(
    chosen: Ints,
    selection: Singles,
    particles: Singles,
    start: Ints,
    box: Ints,
    loading: Singles,
    lag: float,
    disc: Struct,
    grid: Struct,
) -> tuple[int, float]: ...
def weigh(
    particles: Singles,
    start: Ints,
    correction: Singles,
    box: Ints,
    loading: Singles,
    disc: Struct,
    grid: Struct,
) -> tuple[float, float]: ...
