from windsdm.kernels._types import Singles

def at_hubs(change: Singles, discs: Singles, speed_up: float) -> None: ...
def on_grid(
    slowing: Singles,
    suction: Singles,
    x: Singles,
    y: Singles,
    z: Singles,
    discs: Singles,
    release: float,
    beside: float,
    n_threads: int,
) -> None: ...
