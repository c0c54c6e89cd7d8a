"""Score models on every case, keep each score as it comes, and write the table in the manual."""

import argparse
import importlib.metadata
import json
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import windsdm as ws
from benchmarks.scoreboard import calibrate, figure
from benchmarks.scoreboard.cases import Case
from benchmarks.scoreboard.catalogue import ROWS, every_case
from benchmarks.scoreboard.models import Engine, Model, Particles
from benchmarks.scoreboard.peers import PEERS
from benchmarks.validation.pages import DOCS, filled, save
from benchmarks.validation.sections import table
from benchmarks.validation.study import checked_data
from windsdm.files import atomic_path

# Kept with the source, since the particles' column takes hours.
RECORD = Path(__file__).with_name("scores.json")
MODELS: dict[str, Model] = {
    "March": Engine(engine="march"),
    "Particles": Particles(),
    **PEERS,
}
# Lines that are the mean of others, each with what their names match.
MEANS = {
    "**Single wakes, mean**": r"Single wake, ",
    "**Four rows, mean**": ROWS,
}
_NO_ANSWER = "n/a"


def main() -> int:
    """Return 0, or 2 for bad input."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scoreboard", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the reference data")
    parser.add_argument("--models", nargs="*", choices=MODELS, default=list(MODELS))
    parser.add_argument("--cases", default="", metavar="PATTERN", help="those whose names match")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    try:
        data = checked_data(options.data, ("wakes", "les"))
        cases = every_case(data)
    except ws.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    # The dearest comes last, so that an interrupted run has the rest.
    for name in sorted(options.models, key="Particles".__eq__):
        package = getattr(MODELS[name], "package", "windsdm")
        if name in PEERS and (reason := PEERS[name].why_absent()):
            print(f"{name}: {reason}")
            continue
        for case in filter(lambda case: re.search(options.cases, case.name), cases):
            start, score = time.process_time(), score_of(case, MODELS[name])
            print(
                f"{name:10}{case.name:46}{score:>8}{time.process_time() - start:7.1f} s", flush=True
            )
            _keep(name, case.name, score, package)
    page = DOCS / "validation.md"
    with atomic_path(page) as scratch:
        scratch.write_text(filled(page.read_text("utf-8"), {"scoreboard": board(cases)}), "utf-8")
    # The figure shows the march beside every peer, so a part of the board leaves it as it is.
    whole = not options.cases and {"March", *PEERS} <= set(options.models)
    if whole and not any(peer.why_absent() for peer in PEERS.values()):
        save(figure.draw(data), DOCS / "figures" / "validation_scoreboard.png")
    return 0


def score_of(case: Case, model: Model) -> float | str:
    """Return the score, unless the model does not give what the case compares."""
    try:
        return round(case.score(case.errors(model)), 4)
    except (KeyError, NotImplementedError):
        return _NO_ANSWER


def board(cases: list[Case]) -> str:
    """Return the table of the kept scores."""
    record = _record()
    columns = {name: record.get(name, {}) for name in MODELS}
    columns = {"March": columns.pop("March"), "Left out": calibrate.left_out(), **columns}
    lines = {case.name: [one.get(case.name, "") for one in columns.values()] for case in cases}
    means = {
        title: [
            np.mean(scores) if all(isinstance(score, float) for score in scores) else ""
            for scores in zip(*(lines[n] for n in lines if re.match(pattern, n)), strict=True)
        ]
        for title, pattern in MEANS.items()
    }

    def shown(name: str, score: float | str) -> str:
        return score if isinstance(score, str) else f"{score:.{1 if 'SOWFA' in name else 3}f}"

    rows = ([name, *(shown(name, s) for s in scores)] for name, scores in (means | lines).items())
    versions = " and ".join(sorted(record.get("versions", {}).values()))
    return f"{table(['Case', *columns], rows)}\n\nThe formulas are those of {versions}."


def _record() -> dict:
    return json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}


def _keep(model: str, case: str, score: float | str, package: str) -> None:
    record = _record()
    record.setdefault(model, {})[case] = score
    if package != "windsdm":
        version = f"{package} {importlib.metadata.version(package)}"
        record.setdefault("versions", {})[package] = version
    with atomic_path(RECORD) as scratch:
        scratch.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    sys.exit(main())
