from windsdm.kernels._types import Ints, Singles, Struct

def cloud_in_cell(
    moments: Singles, particles: Singles, start: Ints, grid: Struct, n_threads: int
) -> None: ...
