"""The entry point of `python -m benchmarks.validation`."""

import os
import sys

if __name__ == "__main__":
    # Each run has one thread, and BLAS reads its own count when NumPy is first imported.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    from benchmarks.validation.command import main

    sys.exit(main())
