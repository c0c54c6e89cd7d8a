from windsdm.kernels._types import Singles

CELLS_PER_WINDOW: int
NORMALS: int
RUNNING_SUM: int
UNIFORMS: int
TABLE_ROWS: int

def stream_key(seed: int, step: int, stream: int) -> int: ...
def draw_table(table: Singles, key: int, n_threads: int) -> None: ...
