"""One wake in OpenFOAM, windsdm and the formulas: `python -m benchmarks.openfoam`."""
