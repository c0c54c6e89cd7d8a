from windsdm.kernels._types import Ints, Singles, Struct

def corrected_copy(
    copy: Singles,
    particles: Singles,
    start: Ints,
    correction: Singles,
    box: Ints,
    every: int,
    grid: Struct,
) -> int: ...
