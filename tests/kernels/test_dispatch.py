import os
from pathlib import Path

import numpy as np
import pytest

import windsdm as ws
from windsdm.kernels import forces, layout
from windsdm.kernels.dispatch import vector_kernels


def test_the_widest_build_is_used_unless_another_is_named(monkeypatch):
    monkeypatch.delenv("WINDSDM_INSTRUCTIONS", raising=False)
    assert vector_kernels().instruction_set == layout.instruction_sets()[-1]
    monkeypatch.setenv("WINDSDM_INSTRUCTIONS", "baseline")
    assert vector_kernels().instruction_set == "baseline"


def test_a_build_that_cannot_run_is_refused(monkeypatch):
    monkeypatch.setenv("WINDSDM_INSTRUCTIONS", "mmx")
    with pytest.raises(ws.InputError, match=r"'mmx'.*baseline"):
        vector_kernels()


def test_each_build_is_a_library_of_its_own(kernels):
    folder = "kernels" if kernels.instruction_set == "baseline" else kernels.instruction_set
    assert Path(kernels.push.__file__).parent.name == folder


@pytest.mark.skipif(os.environ.get("WINDSDM_DEBUG") != "1", reason="for `make sanitize` alone")
def test_the_sanitised_build_is_the_one_under_test():
    memory = np.zeros((4, layout.RECORD), np.float32)
    with pytest.raises(IndexError):
        forces.tag(memory[:2], np.array([2], np.int32), 1, 1.0)
