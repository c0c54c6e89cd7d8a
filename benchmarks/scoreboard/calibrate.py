"""Fit the model's constants to every case with the march, and judge the fit on unseen data.

Each constant has a log-normal prior. Each case counts as a few independent values of its stated
uncertainty, however many points it has, and as fewer where others share its data set. Large
errors count by their size, not its square. The cases in `_EMPHASIS` count for more; those weights
were chosen, with the scores in view, so that the project's goals for them are met together.
Then each data set is left out in turn, the rest are fitted, and that set is scored.
"""

import argparse
import json
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

import windsdm as ws
from benchmarks.reference import Floats
from benchmarks.scoreboard.cases import Case
from benchmarks.scoreboard.catalogue import ROWS, every_case
from benchmarks.scoreboard.models import Engine
from windsdm.files import atomic_path
from windsdm.flow import closure, curves, loads
from windsdm.march import constants, rotors

RECORD = Path(__file__).with_name("left_out.json")
_VALUES_A_CASE = 4
# Cases whose names match count so many times.
_EMPHASIS = {
    "Single wake": 11.0,
    "SOWFA pairs, gain": 12.0,
    "SOWFA 38 turbines, gain": 5.0,
    f"{ROWS}|IEA": 2.5,
    ".*efficiency by|King": 2.0,
}
# The differences that give the slopes, and the steps that they are trusted for, in priors' widths.
_DIFFERENCE = 0.25
_TRUSTED = 1.5


class Constant(NamedTuple):
    """Where a constant lives (None for `Closure`), and its prior's median and logarithmic width."""

    home: ModuleType | None
    name: str
    median: float
    width: float


CONSTANTS = (
    # The particles share these. Their priors are narrow, as their stresses leave little room.
    Constant(None, "c_2", 0.48, 0.005),
    Constant(None, "wake_length", 4.0, 0.005),
    Constant(closure, "LONGEST_WAKE_LENGTH", 2200.0, 0.1),
    Constant(closure, "STABLE_DECAY", 0.4, 0.8),
    Constant(loads, "STABLE_STIRRING", 2.0, 0.5),
    Constant(loads, "YAW_RELIEF", 0.7, 0.3),
    Constant(curves, "GUST_SHARE", 0.5, 0.5),
    Constant(constants, "STRESS_ACROSS", 0.2, 0.8),
    Constant(constants, "STRESS_UP", 0.08, 0.8),
    Constant(constants, "MEAN_ACROSS", 0.02, 1.0),
    Constant(constants, "MEAN_UP", 0.02, 1.0),
    Constant(constants, "CURL_MIXING", 0.04, 1.0),
    Constant(constants, "TAG_MIXING", 0.6, 1.0),
    Constant(constants, "GROWTH", 0.3, 0.7),
    Constant(constants, "ACTIVE_AMBIENT", 0.8, 0.3),
    Constant(constants, "ACTIVE_ACROSS", 0.8, 0.3),
    Constant(constants, "ACTIVE_UP", 0.8, 0.3),
    Constant(constants, "SHEAR_GAIN", 1.0, 0.3),
    Constant(constants, "RELEASE", 1.6, 0.1),
    Constant(constants, "TUBE_WIDTH", 1.03, 0.04),
    Constant(constants, "HOLE", 0.7, 0.4),
    Constant(constants, "SIDE_FORCE", 1.2, 0.15),
    Constant(constants, "STIRRING", 1.4, 0.5),
    Constant(constants, "SPEED_UP", 0.5, 0.4),
    Constant(constants, "BESIDE", 1.0, 0.4),
    Constant(constants, "STABLE_TUBE", 3.0, 0.4),
    Constant(constants, "CONVECTIVE_MIXING", 4.5, 0.4),
)
_MEDIANS, _WIDTHS = np.array([(one.median, one.width) for one in CONSTANTS]).T


def left_out() -> dict[str, float]:
    """Return each case's score with the constants that were fitted without its data set."""
    return json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}


def shipped() -> Floats:
    """Return the package's constants, as distances from their priors in widths."""
    values = [getattr(one.home or ws.Closure(), one.name) for one in CONSTANTS]
    return np.log(values / _MEDIANS) / _WIDTHS


def values_at(point: Floats) -> dict[str, float]:
    """Return the constants that stand so many widths from their priors."""
    values = _MEDIANS * np.exp(point * _WIDTHS)
    return {one.name: float(value) for one, value in zip(CONSTANTS, values, strict=True)}


def errors_at(point: Floats, cases: Sequence[Case]) -> list[Floats]:
    """Give the march these constants, and return each case's errors."""
    values = values_at(point)
    for one in CONSTANTS:
        if one.home:
            setattr(one.home, one.name, values[one.name])
    rotors.prepared.cache_clear()
    own = {one.name: values[one.name] for one in CONSTANTS if one.home is None}
    model = Engine(engine="march", closure=ws.Closure(**own))
    return [case.errors(model) for case in cases]


def _emphasis(name: str) -> float:
    return next((times for names, times in _EMPHASIS.items() if re.match(names, name)), 1.0)


class Fit:
    """The errors near a point, as straight lines in the constants."""

    def __init__(self, cases: Sequence[Case], point: Floats) -> None:
        self.cases, self.point = cases, point
        errors = errors_at(point, cases)
        self._case_of = np.repeat(np.arange(len(cases)), [len(each) for each in errors])
        self._errors = np.concatenate(errors)
        moved = (point + _DIFFERENCE * unit for unit in np.eye(len(point)))
        others = np.transpose([np.concatenate(errors_at(other, cases)) for other in moved])
        self._slopes = (others - self._errors[:, None]) / _DIFFERENCE

    def best(self, without: str | None = None, trusted: float = np.inf) -> Floats:
        """Return the most probable constants by those lines, leaving out one data set."""
        counts = np.bincount(self._case_of)
        sources = [case.source for case in self.cases]
        kept = np.array([(one != without) / np.sqrt(sources.count(one)) for one in sources])
        kept *= [_emphasis(case.name) for case in self.cases]
        weights = np.sqrt(2 * _VALUES_A_CASE * kept / counts)[self._case_of]
        uncertainty = np.array([case.uncertainty for case in self.cases])[self._case_of]

        def misfit(step: Floats) -> Floats:
            errors = (self._errors + self._slopes @ step) / uncertainty
            robust = errors / np.sqrt(1 + np.sqrt(1 + errors**2))
            return np.concatenate([weights * robust, self.point + step, step / trusted])

        return self.point + least_squares(misfit, 0 * self.point).x

    def advance(self) -> None:
        """Move towards the best, and correct the slopes by what is found there (Broyden)."""
        step = self.best(trusted=_TRUSTED) - self.point
        errors = np.concatenate(errors_at(self.point + step, self.cases))
        self._slopes += np.outer(errors - self._errors - self._slopes @ step, step / (step @ step))
        self.point, self._errors = self.point + step, errors


def main() -> None:
    """Fit, print the constants and the scores, and keep the left-out scores for the scoreboard."""
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0],
        epilog=f"It takes some minutes, prints the constants, and rewrites only {RECORD.name}.",
    )
    parser.add_argument("--data", type=Path, required=True, help="the reference data")
    parser.add_argument("--steps", type=int, default=4, help="4 by default; 0 judges, not fits")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ws.InputWarning)
    fit, before = Fit(every_case(options.data, thinned=True), shipped()), values_at(shipped())
    for _ in range(options.steps):
        fit.advance()
    start = dict(zip(before, (one.median for one in CONSTANTS), strict=True))
    print(f"{'Constant':20}{'Prior':>9}{'Fitted':>9}")
    for name, value in values_at(fit.point).items():
        print(f"{name:20}{start[name]:9.3g}{value:9.3g}")

    cases, scores = every_case(options.data), {}
    print(f"\n{'Case':46}{'Fitted':>9}{'Left out':>9}")
    for source in dict.fromkeys(case.source for case in cases):
        own = [case for case in cases if case.source == source]
        both = errors_at(fit.point, own), errors_at(fit.best(without=source), own)
        for case, fitted, unseen in zip(own, *both, strict=True):
            scores[case.name] = round(case.score(unseen), 4)
            print(f"{case.name:46}{case.score(fitted):9.3f}{scores[case.name]:9.3f}", flush=True)
    with atomic_path(RECORD) as scratch:
        scratch.write_text(json.dumps(scores, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
