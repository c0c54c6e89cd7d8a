"""Five turbines 3.8 diameters apart, against their measured powers."""

import numpy as np
from scipy.interpolate import CubicSpline

import windsdm as ws
from benchmarks.validation import reference
from benchmarks.validation.reference import Floats
from benchmarks.validation.rows import BIN_WIDTH, Row
from benchmarks.validation.sections import Section
from benchmarks.validation.study import Study

SIGMA = 2.5
OFFSETS = (-8.0, -4.0, 0.0, 4.0, 8.0)


def average(powers: Floats) -> Floats:
    """Average over direction."""
    # Straight lines between the runs would cut across the trough of power, and raise it.
    offsets = np.linspace(OFFSETS[0], OFFSETS[-1], 65)
    smooth = CubicSpline(OFFSETS, powers)(offsets)
    return ws.average_over_direction(smooth, offsets, centre=0, sigma=SIGMA, bin_width=BIN_WIDTH)


def row(study: Study) -> Row:
    """Return the case."""
    case = reference.wieringermeer(study.data)
    return Row("Wieringermeer row", 0.04, case, case.layout, OFFSETS, average, {})


def section(study: Study) -> Section:
    """Score each model against the measurements."""
    return row(study).section(study)
