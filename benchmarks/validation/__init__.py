"""windsdm against LES, measurements and theory; `python -m benchmarks.validation` runs it."""
