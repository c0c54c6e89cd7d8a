from windsdm.kernels._types import Doubles, Ints, Singles, Struct

def blade_forces(
    particles: Singles,
    chosen: Ints,
    selection: Singles,
    count: int,
    stations: Singles,
    polars: Singles,
    uncovered: Doubles,
    blades: Struct,
    disc: Struct,
    grid: Struct,
) -> tuple[float, float]: ...
