"""What an experiment hands to the page, and the helpers that they all use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import windsdm as ws
from benchmarks.paper.runs import DEFAULT, PAPER

Results = Mapping[str, ws.Result]

COLOURS = {PAPER: "#d9622b", DEFAULT: "#2f6ea5"}
UNDISTURBED: dict[str, Any] = {"color": "0.55", "lw": 1, "ls": ":"}


@dataclass(frozen=True)
class Finding:
    """A statement of the paper, the measure that tests it, and a verdict for each scheme."""

    claim: str
    test: str
    verdicts: dict[str, str]

    @classmethod
    def judged(
        cls,
        claim: str,
        test: str,
        values: Mapping[str, float],
        holds: Callable[[float], bool],
        style: str = ".2f",
    ) -> "Finding":
        """Judge each scheme's value."""
        verdicts = {
            scheme: f"{'yes' if holds(value) else '**no**'}, {value:{style}}"
            for scheme, value in values.items()
        }
        return cls(claim, test, verdicts)


@dataclass(frozen=True)
class Part:
    """An experiment's Markdown, its figures by name, and its findings."""

    text: str = ""
    figures: dict[str, Figure] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def column(result: ws.Result, station: float, heights: ArrayLike) -> pd.DataFrame:
    """Sample a vertical line through the wake's axis, `station` diameters behind the rotor."""
    placed = result.farm[0]
    x = placed.x + station * placed.turbine.diameter
    return result.sample([(x, placed.y, z) for z in np.atleast_1d(heights)])


def shade_rotor(ax: Any, turbine: ws.Turbine) -> None:
    """Shade the heights that the blades sweep, on axes of z / D."""
    hub = turbine.hub_height / turbine.diameter
    ax.axhspan(hub - 0.5, hub + 0.5, color="#eef3f8", zorder=0)
