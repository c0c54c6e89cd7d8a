"""Noticing that `mpiexec` or `srun` has started this process as one of several."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from windsdm.errors import InputError, InputWarning, SimulationError


def launched_ranks() -> int:
    """Return how many ranks the launcher says that it started; one without a launcher."""
    # Those of MPICH and Intel MPI, and of Open MPI. Under PMIx, Slurm has only its own.
    names = ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE"]
    if "PMIX_RANK" in os.environ:
        names.append("SLURM_STEP_NUM_TASKS")
    return next((int(size) for name in names if (size := os.environ.get(name, "")).isdigit()), 1)


def world() -> Any:
    """Return the communicator of all the launched ranks, or None if this process is alone."""
    count = launched_ranks()
    if count == 1:
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"this is one of {count} MPI ranks, but mpi4py cannot be loaded ({cause}); install "
            'it with `pip install ".[mpi]"` in a clone of windsdm, or run without mpiexec'
        ) from error
    if MPI.COMM_WORLD.size != count:
        raise InputError(
            f"{count} ranks were launched, but mpi4py sees {MPI.COMM_WORLD.size}; use the mpiexec "
            f"of the MPI that mpi4py loads, which is {MPI.get_vendor()[0]}"
        )
    return MPI.COMM_WORLD


@contextmanager
def silenced() -> Iterator[None]:
    """Drop the output, and the errors, that the first rank reports for all of them."""
    with (
        suppress(InputError, SimulationError, OSError, KeyboardInterrupt, SystemExit),
        redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore", category=InputWarning),
    ):
        yield
