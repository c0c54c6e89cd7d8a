from windsdm.kernels._types import Ints, Singles, Struct

def tag(particles: Singles, chosen: Ints, count: int, value: float) -> None: ...
def follow_speed(
    particles: Singles, chosen: Ints, selection: Singles, count: int, disc: Struct
) -> float: ...
def thrust(
    particles: Singles,
    chosen: Ints,
    selection: Singles,
    count: int,
    kick_per_load: float,
    disc: Struct,
) -> None: ...
def turn(
    particles: Singles,
    chosen: Ints,
    selection: Singles,
    count: int,
    spin_per_load: float,
    core: float,
    disc: Struct,
) -> None: ...
def stir(
    particles: Singles,
    chosen: Ints,
    selection: Singles,
    count: int,
    variance_per_load: float,
    table: Singles,
    key: int,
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
    start: Ints,
    box: Ints,
    lag: float,
    half_width: float,
    drag_width: float,
    disc: Struct,
    grid: Struct,
) -> float: ...
