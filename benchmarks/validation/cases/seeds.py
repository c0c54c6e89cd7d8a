"""The scatter over ten seeds, against the errors that each run states."""

import numpy as np

from benchmarks.reference import rms
from benchmarks.validation.cases import pair
from benchmarks.validation.jobs import Numbers, Run
from benchmarks.validation.sections import Score, Section
from benchmarks.validation.study import Study

SEEDS = range(10)
POWER, THRUST, SPEED, TKE = QUANTITIES = "power", "thrust", "u", "tke"


def jobs(study: Study) -> list[Run]:
    """Return ten runs, and ten at "quick", which the table of qualities averages."""
    qualities = dict.fromkeys([study.quality, "quick"])
    return [pair.preset(quality, seed) for quality in qualities for seed in SEEDS]


def scatter_and_stated(runs: list[Numbers], quantity: str) -> tuple[float, float]:
    """Return the standard deviation over runs and the error they state, as shares of the mean."""
    values, errors = (
        np.array([run["wake"][key] if quantity in (SPEED, TKE) else run[key][1] for run in runs])
        for key in (quantity, f"{quantity}_error")
    )
    mean = values.mean(axis=0)
    return rms(values.std(axis=0, ddof=1) / mean), rms(errors / mean)


def section(study: Study) -> Section:
    """Score the scatter of the power, and how far the stated errors are from their scatters."""
    scatter = worst = None
    if runs := study.all_found(pair.preset(study.quality, seed) for seed in SEEDS):
        found = np.array([scatter_and_stated(runs, quantity) for quantity in QUANTITIES])
        scatter = float(found[QUANTITIES.index(POWER), 0])
        worst = float((found.max(axis=1) / found.min(axis=1)).max())
    scores = [
        Score("Ten seeds: scatter of a waked turbine's power", scatter, 0.015, ".2%"),
        Score("Largest factor between a stated error and its scatter", worst, 2, ".2f"),
    ]
    return Section(scores, "")
