"""The vector kernels, compiled for AVX2."""
