"""The parts that can be run, and the sections of the pages that show them."""

from collections.abc import Callable, Sequence

from benchmarks.validation.cases import (
    convergence,
    empty_domain,
    momentum,
    ntnu,
    real_air,
    seeds,
    tunnel,
)
from benchmarks.validation.jobs import Run
from benchmarks.validation.sections import Section
from benchmarks.validation.study import Study

# In the order in which they run: the dearest comes last, so an interrupted study has the rest.
PARTS: dict[str, Callable[[Study], Sequence[Run]]] = {
    "tunnel": tunnel.jobs,
    "empty": empty_domain.jobs,
    "air": real_air.jobs,
    "ntnu": ntnu.jobs,
    "momentum": momentum.jobs,
    "momentum-controls": momentum.control_jobs,
    "presets": convergence.preset_jobs,
    "seeds": seeds.jobs,
    "convergence": convergence.jobs,
}

# By the name of their markers in the pages, in the order of the table of scores.
SECTIONS: dict[str, Callable[[Study], Section]] = {
    "tunnel": tunnel.section,
    "empty": empty_domain.section,
    "air": real_air.section,
    "presets": convergence.preset_section,
    "convergence": convergence.section,
    "seeds": seeds.section,
    "momentum": momentum.section,
    "ntnu": ntnu.section,
}
# These have lines in that table, and no markers.
SCORES_ONLY = ("empty", "air", "seeds")
