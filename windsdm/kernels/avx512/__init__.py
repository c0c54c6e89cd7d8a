"""The vector kernels, compiled for AVX512."""
