"""What the report puts on record: the climate, assumptions, warnings, inputs and method."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windsdm.flow.curves import curve_of
from windsdm.model.air.resource import Resource
from windsdm.model.site.farm import Farm
from windsdm.model.turbines.turbine import Turbine
from windsdm.report import figures
from windsdm.report.markup import Markup, bullets, facts, figure, percent, table, tag
from windsdm.studies.energy import assessment
from windsdm.studies.energy.assessment import Basis
from windsdm.studies.energy.yields import AnnualEnergy
from windsdm.version import __version__

_ENGINES = {
    "march": "The mean wind and the Reynolds stresses are marched downwind through the farm, with "
    "the rotors as actuator discs and their induction as blockage.",
    "particles": "Stochastic fluid particles carry the wind and its turbulence through the farm, "
    "with the rotors as forces on them.",
}
_ROTORS = {"NonRotatingDisc": "disc", "RotatingDisc": "rotating disc", "BladeSectors": "blades"}
# More sectors than this are gathered into twelve for their table.
_MOST_SECTORS = 36


def counted(number: int, noun: str) -> str:
    """Return "1 turbine" or "80 turbines"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def frame(basis: Basis) -> str:
    """Return what the coordinates are."""
    return f"Coordinates are in {basis.farm.crs or 'the metres of the layout'}"


def type_names(*farms: Farm) -> dict[Turbine, str]:
    """Return a name for each type, and no two alike."""
    types = list(dict.fromkeys(placed.turbine for farm in farms for placed in farm))
    uses = Counter(one.name for one in types)
    return {
        one: one.name if one.name and uses[one.name] == 1 else f"{one.name or 'Type'} ({number})"
        for number, one in enumerate(types, 1)
    }


def sectors(
    energy: AnnualEnergy, resource: Resource, amount: Callable[[float], str], unit: str
) -> Markup:
    """Return the climate and the energy by sector."""
    binned = resource.speed_frequency is not None
    speeds = np.asarray(resource.wind_speed) if binned else np.arange(0.05, 60, 0.1)
    sums = energy.sectors[["direction", "frequency", "gross_mwh", "net_mwh"]]
    sums = sums.assign(run=resource.probability(wind_speed=speeds) @ speeds)
    if gathered := len(sums) > _MOST_SECTORS:
        sums = sums.assign(direction=(sums["direction"] + 15) // 30 % 12 * 30)
    sums = sums.groupby("direction").sum().rename(index="{:g}\N{DEGREE SIGN}".format)
    sums = pd.concat([sums, sums.sum().to_frame("All").T])
    mean, kept = sums["run"] / sums["frequency"], sums["net_mwh"] / sums["gross_mwh"]
    columns: dict[str, Any] = {
        "Sector": sums.index,
        "Share\nof time": sums["frequency"].map(percent),
        "Mean speed\n(m/s)": [f"{one:.2f}" if np.isfinite(one) else "" for one in mean],
    }
    for label, values in (("A\n(m/s)", resource.weibull_a), ("k", resource.weibull_k)):
        if values is not None and not gathered:
            columns[f"Weibull {label}"] = [*map("{:.2f}".format, values), ""]
    columns[f"Gross\n({unit})"] = sums["gross_mwh"].map(amount)
    columns[f"Net\n({unit})"] = sums["net_mwh"].map(amount)
    columns["Wake\nloss"] = [percent(1 - one) if np.isfinite(one) else "" for one in kept]
    return table(list(columns), zip(*columns.values(), strict=True), strong=[-1])


def assumptions(energy: AnnualEnergy, basis: Basis) -> list[Markup]:
    """Return the warnings, what was taken for what was not given, and what is left out."""
    taken = [*energy.assumptions, "the climate is the long-term one, and a year has 8,760 hours"]
    if "terrain" not in basis.typical:
        taken += ["the ground is flat, and the free wind is the same all over the site"]
    if not basis.neighbours:
        taken += ["no other farm stands near enough to matter"]
    if not assessment.covers_wakes(basis.uncertainty):
        share = assessment.WAKE_LOSS_UNCERTAINTY
        taken += [f"the wake model's uncertainty is its own figure, {share:.0%} of the wake loss"]
    taken += ["the uncertainties are independent and normal, and set the period of the P90"]
    spread = energy.turbulence.attrs.get("turbulence_spread")
    scatter = (
        "as in the standard's normal turbulence model" if spread is None else f"by {spread:.0%}"
    )
    taken += [f"the ambient turbulence scatters about its mean {scatter}"]
    limits = [
        "the power curves hold as they are, at the air's density; hysteresis, icing, wear and "
        "curtailment count only as named losses",
        "blockage is that of the rotors' induction, without gravity waves or a capping inversion",
        "the turbulence class is a screening. It leaves out extreme winds and extreme turbulence, "
        "and does not replace the maker's load assessment. Frandsen's figure has no correction "
        "for large farms or for complex terrain",
    ]
    if "terrain" in basis.typical:
        limits += ["the error of the flow over the terrain counts only as a named uncertainty"]
    doubts = bullets(energy.warnings, "notice") if energy.warnings else tag("p", "There were none.")
    return [
        *(tag("h3", "Warnings"), doubts),
        *(tag("h3", "Assumptions"), bullets(taken)),
        *(tag("h3", "Limits"), bullets(limits)),
    ]


def inputs(energy: AnnualEnergy, basis: Basis, more: Mapping[str, str]) -> list[Markup]:
    """Return the turbine types, the settings and the version."""
    names, rows = type_names(basis.farm, basis.neighbours), []
    for whose, farm in (("own", basis.farm), ("neighbours", basis.neighbours)):
        for one, number in Counter(placed.turbine for placed in farm).items():
            rated = f"{one._rated_power / 1e3:,.0f}" if one._rated_power else ""
            model = _ROTORS.get(type(one.rotor).__name__, "")
            rows += [
                (
                    names[one],
                    whose,
                    model,
                    number,
                    rated,
                    f"{one.diameter:g}",
                    f"{one.hub_height:g}",
                )
            ]
    headings = ["Type", "Whose", "Rotor model", "Number", "Rated (kW)", "Diameter (m)", "Hub (m)"]
    lines = [*more.items(), *basis.plan, *_settings(basis.farm), *_ground(basis)]
    shown = {k: v for k, v in basis.typical.items() if k not in ("farm", "atmosphere", "terrain")}
    options = {"quality": "default"} | {k: v for k, v in shown.items() if v != {}}
    lines += [("Options", ", ".join(f"{name} {value}" for name, value in options.items()))]
    lines += [("Model", f"windsdm {__version__}; {energy.engine}; {counted(energy.runs, 'run')}")]
    method = (
        f"The turbulence model is that of Bossy and others (2016). {_ENGINES[energy.engine]} The "
        "farm is run in the directions and at the speeds below, and its wakes are scaled to other "
        "speeds by thrust. Blockage is what the farm would gain without the induction of any other "
        "rotor. The neighbours' wakes are what it would then gain without them. The cost of any "
        "yaw counts among its own wakes."
    )
    density = basis.typical["atmosphere"].density
    curves = {label: curve_of(one, None, False, density) for one, label in names.items()}
    picture = figures.svg(lambda ax: figures.curves(ax, curves), figures.WIDE, 2.5)
    caption = f"Power (solid) and thrust coefficient (dashed), in air of {density:.4g} kg/m3."
    types = table(headings, rows, words=3)
    return [tag("p", method), facts(lines), types, figure(picture, caption)]


def _settings(farm: Farm) -> list[tuple[str, str]]:
    found = {
        "Yawed": [f"{p.name} by {p.yaw:g}\N{DEGREE SIGN}" for p in farm if p.yaw],
        "Derated": [f"{p.name} to {p.power_limit / 1e3:,.0f} kW" for p in farm if p.power_limit],
        "Parked": [p.name for p in farm if p.parked],
    }
    return [(label, ", ".join(items)) for label, items in found.items() if items]


def _ground(basis: Basis) -> list[tuple[str, str]]:
    if (terrain := basis.typical.get("terrain")) is None:
        return []
    west, south, east, north = terrain.bounds
    words = f"{(east - west) / 1e3:.3g} by {(north - south) / 1e3:.3g} km"
    for name in ("elevation", "roughness", "canopy_height"):
        if np.any(values := getattr(terrain, name)):
            ends = dict.fromkeys(f"{end:.4g}" for end in (np.min(values), np.max(values)))
            words += f"; {name.replace('_', ' ')} {' to '.join(ends)} m"
    mast = (
        []
        if basis.mast is None
        else [("Mast", "{:.0f} m east, {:.0f} m north".format(*basis.mast))]
    )
    return [("Terrain", words), *mast]
