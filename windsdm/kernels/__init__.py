"""Compiled loops over particles and cells: stateless functions that allocate nothing."""

import importlib
import os

# By default an idle OpenMP thread spins for milliseconds, and a run crawls when other programs
# want the same cores. The runtime reads this setting once, as the first threaded kernel loads.
if not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & set(os.environ):
    os.environ["GOMP_SPINCOUNT"] = "10000"
    try:
        importlib.import_module("windsdm.kernels.random")
    finally:
        del os.environ["GOMP_SPINCOUNT"]
