"""The thrust table (the paper's section 5.2), and what the disc's depth and the step do to it."""

import math
from collections.abc import Sequence

import numpy as np

import windsdm as ws
from benchmarks.paper.parts import Finding, Part, Results, column
from benchmarks.paper.runs import DISCS
from benchmarks.validation.sections import table

# The paper's table: the thrust over the density in m^4/s^2, a, and C_T.
PUBLISHED = {"particles": (28680.55, 0.2081584, 0.659314), "BEM": (27863.06, 0.2034322, 0.648190)}
# The wind that those thrusts and coefficients imply, in m/s.
IMPLIED_WIND = 8.3


def coefficients(turbine: ws.Turbine, thrust: float, wind: float) -> tuple[float, float]:
    """Return a and C_T as the paper has them, on the area that the nacelle leaves.

    `thrust` is over the density, in m^4/s^2. Above C_T = 1 momentum theory has no a; it is NaN.
    """
    area = turbine.area - (math.pi * turbine.nacelle.radius**2 if turbine.nacelle else 0)
    ct = 2 * thrust / (area * wind**2)
    return (1 - math.sqrt(1 - ct)) / 2 if ct <= 1 else math.nan, ct


def disc_wind(turbine: ws.Turbine, atmosphere: ws.Atmosphere) -> float:
    """Return the paper's free wind: the inflow averaged from the lowest tip to the highest."""
    shares = (np.arange(200) + 0.5) / 100 - 1
    return float(atmosphere.speed(turbine.hub_height + turbine.radius * shares).mean())


def _cells(label: str, wind: float, force: float, induction: float, ct: float) -> list[str]:
    return [label, f"{wind:.2f}", f"{force:,.0f}", f"{induction:.3f}", f"{ct:.3f}"]


def part(rotating: Results, non_rotating: Results) -> Part:
    """Put the particles' thrust beside BEM's and the paper's."""
    first = next(iter(rotating.values()))
    turbine, density = first.farm[0].turbine, first.atmosphere.density
    wind = disc_wind(turbine, first.atmosphere)

    def row(label: str, speed: float, thrust: float, power: float | None) -> list[str]:
        force = thrust / density
        shown = "" if power is None else f"{power / 1e3:.0f}"
        return [*_cells(label, speed, force, *coefficients(turbine, force, speed)), shown]

    rows = [
        [*_cells(f"Published, {method}", IMPLIED_WIND, *values), ""]
        for method, values in PUBLISHED.items()
    ]
    implied, bem = (ws.bem(turbine, speed, density) for speed in (IMPLIED_WIND, wind))
    lossless = ws.bem(turbine, wind, density, tip_loss=False)
    for label, solution in (("BEM", implied), ("BEM", bem), ("BEM, no tip loss", lossless)):
        rows.append(row(label, solution.wind_speed, solution.thrust, solution.power))
    for scheme, result in rotating.items():
        loads = result.turbines.iloc[0]
        rows.append(row(f"{scheme}, rotating", wind, loads.thrust, loads.power))
        rows.append(row(f"{scheme}, uniform", wind, non_rotating[scheme].turbines.thrust[0], None))
    finding = Finding.judged(
        "The particles' thrust is BEM's", "Their ratio in the same wind, within 6% of one",
        {scheme: one.turbines.thrust[0] / bem.thrust for scheme, one in rotating.items()},
        lambda ratio: abs(ratio - 1) <= 0.06,
    )  # fmt: skip
    headings = ["Method", "U (m/s)", "Thrust / density (m⁴/s²)", "a", "C_T", "Power (kW)"]
    return Part(table(headings, rows), findings=[finding])


def disc_part(results: Sequence[ws.Result]) -> Part:
    """Tabulate the tunnel rotor's loads and its wake's turbulence for each of `DISCS`."""
    turbine, atmosphere = results[0].farm[0].turbine, results[0].atmosphere
    wind = atmosphere.speed(turbine.hub_height)
    bem = ws.bem(turbine, wind, atmosphere.density)
    swept = turbine.hub_height + turbine.radius * np.linspace(-1, 1, 21)
    rows = []
    for (kind, depth, crossed), result in zip(DISCS, results, strict=True):
        loads = result.turbines.iloc[0]
        ratios = (
            loads.thrust / bem.thrust,
            loads.power / bem.power,
            loads.effective_wind_speed / wind,
            math.sqrt(column(result, 2, swept).uu.mean()) / wind,
        )
        rows.append([kind, str(depth), str(crossed), *(f"{ratio:.2f}" for ratio in ratios)])
    headings = ["Disc", "Depth (cells)", "Cells a step", "Thrust / BEM", "Power / BEM"]
    return Part(table([*headings, "Wind read / true", "σᵤ / U at 2 D"], rows))
