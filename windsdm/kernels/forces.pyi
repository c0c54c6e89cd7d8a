from windsdm.kernels._types import Doubles, Ints, Singles, Struct

def select(
    chosen: Ints,
    selection: Singles,
    particles: Singles,
    spans: Ints,
    lag: float,
    disc: Struct,
    grid: Struct,
) -> int: ...
def weigh(
    particles: Singles, chosen: Ints, selection: Singles, count: int, loading: Singles, disc: Struct
) -> tuple[float, float]: ...
def tag(particles: Singles, chosen: Ints, count: int, value: float) -> None: ...
def thrust(
    particles: Singles,
    chosen: Ints,
    selection: Singles,
    count: int,
    loading: Singles,
    kick_per_weight: float,
    disc: Struct,
) -> None: ...
def stir(
    particles: Singles,
    chosen: Ints,
    selection: Singles,
    count: int,
    loading: Singles,
    variance_per_weight: float,
    key: int,
    disc: Struct,
) -> None: ...
def drag(
    particles: Singles,
    chosen: Ints,
    selection: Singles,
    count: int,
    radius: float,
    resistance: float,
    disc: Struct,
    grid: Struct,
) -> float: ...
def tower_drag(
    particles: Singles,
    spans: Ints,
    lag: float,
    half_width: float,
    drag_width: float,
    disc: Struct,
    grid: Struct,
) -> float: ...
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
