"""Writing HDF5 files in a way that survives a full disk."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from windsdm.files import atomic_path


@contextmanager
def hdf_buffer(target: Path) -> Iterator[io.BytesIO]:
    """Yield a file in memory, which is written to `target` atomically when the block ends.

    When one of its own writes fails, the HDF5 library can crash the process, and with it the
    result that was being saved. Python's write raises `OSError`.
    """
    with atomic_path(target) as scratch, io.BytesIO() as buffer:
        yield buffer
        try:
            scratch.write_bytes(buffer.getvalue())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from error
