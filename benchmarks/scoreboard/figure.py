"""Draw the single wakes and the four rows: the reference, the march, and each case's best peer."""

import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import reference
from benchmarks.reference import Floats
from benchmarks.scoreboard import cases
from benchmarks.scoreboard.cases import Case
from benchmarks.scoreboard.catalogue import ROWS
from benchmarks.scoreboard.models import Engine
from benchmarks.scoreboard.peers import PEERS
from benchmarks.validation.sections import OURS, STYLES, with_legend

_STYLES = {"LES or measured": STYLES["reference"], "March": STYLES[OURS]} | {
    name: STYLES[name] | {"lw": 1.5} for name in PEERS
}


def _errors(case: Case) -> dict[str, Floats]:
    """Return the errors of the reference itself, of the march and of the best peer."""
    ours = case.errors(Engine(engine="march"))
    theirs = {name: case.errors(peer) for name, peer in PEERS.items()}
    best = sorted(theirs, key=lambda name: case.score(theirs[name]))[:1]
    return {"LES or measured": 0 * ours, "March": ours} | {name: theirs[name] for name in best}


def draw(data: Path) -> Figure:
    """Return the figure."""
    figure = Figure(figsize=(9, 5.6), layout="constrained")
    grid = figure.add_gridspec(2, 12)
    wakes = zip(cases.single_wakes(data), reference.wake_cases(data).values(), strict=True)
    for column, (case, wake) in enumerate(wakes):
        ax, arcs = figure.add_subplot(grid[0, 4 * column : 4 * column + 4]), wake.arcs()
        for model, errors in _errors(case).items():
            # Each arc is raised above the last, so that they do not cross.
            for n, (arc, error) in enumerate(zip(arcs, reference.split(errors, arcs), strict=True)):
                y = arc.points[:, 1] / wake.diameter
                ax.plot(y, arc.speed + error + 0.2 * n, label=model, **_STYLES[model])
        ax.set(title=f"{wake.name}\n{', '.join(arc.label for arc in arcs)}", xlabel="y / D")
    figure.axes[0].set_ylabel("U / U₀, +0.2 each arc")
    farms = [*cases.measured_rows(data), *cases.horns_rev_les(data)]
    for column, case in enumerate(one for one in farms if re.match(ROWS, one.name)):
        ax = figure.add_subplot(grid[1, 3 * column : 3 * column + 3])
        for model, errors in _errors(case).items():
            ratios = np.append(1, case.values + errors)
            ax.plot(np.arange(len(ratios)) + 1, ratios, label=model, **_STYLES[model])
        ax.set(title=case.name, xlabel="Position in the row", ylim=(0.3, 1.03))
        ax.locator_params(axis="x", integer=True)
    figure.axes[3].set_ylabel("P / P₁")
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=8)
    return with_legend(figure)
