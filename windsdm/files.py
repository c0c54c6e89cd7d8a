"""Writing files so that a reader sees the whole of one or nothing."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from windsdm.errors import InputError

PathLike = str | os.PathLike[str]


def writable_folder(path: PathLike) -> Path:
    """Create the folder if need be, and prove that a file can be written in it."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except OSError as error:
        raise InputError(
            f"cannot write in the folder {folder}: {error.strerror}; choose another folder"
        ) from error
    return folder


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block ends without error.

    The scratch path keeps the suffix, since many writers choose their format by it.
    """
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder; give the name of a file")
    scratch = writable_folder(target.parent) / f".{uuid.uuid4().hex[:12]}.part{target.suffix}"
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
