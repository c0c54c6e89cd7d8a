import numpy as np
import pytest

from windsdm.kernels import layout
from windsdm.kernels.dispatch import VectorKernels


@pytest.fixture(params=layout.instruction_sets())
def kernels(request):
    """Each build of the vector kernels that this processor runs."""
    return VectorKernels(request.param)


@pytest.fixture
def rng():
    return np.random.default_rng(2016)
