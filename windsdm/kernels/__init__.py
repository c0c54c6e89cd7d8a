"""Compiled loops over particles and cells: stateless functions that allocate nothing."""

import importlib
import importlib.util
import os

if importlib.util.find_spec("windsdm.kernels.random") is None:
    raise ImportError(
        f"the kernels in {__path__[0]} are not compiled. In a clone, its source hides any "
        "installed windsdm: work in another folder, or build it in place with `pip install -e .`"
    )

# By default an idle OpenMP thread spins for milliseconds, and a run crawls when other programs
# want the same cores. The runtime reads this setting once, as the first threaded kernel loads.
if not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & set(os.environ):
    os.environ["GOMP_SPINCOUNT"] = "10000"
    try:
        importlib.import_module("windsdm.kernels.random")
    finally:
        del os.environ["GOMP_SPINCOUNT"]
