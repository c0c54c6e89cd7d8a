"""The rotating disc against the non-rotating one (the paper's section 5.3)."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import windsdm as ws
from benchmarks.paper.parts import COLOURS, Finding, Part, Results, column, shade_rotor
from benchmarks.paper.runs import PAPER
from benchmarks.validation.sections import panels, with_legend

STATIONS = (-1, 1, 2, 3.5, 5, 10)
LABELS = {"u": "u (m/s)", "uu": "u'u' (m²/s²)", "uw": "u'w' (m²/s²)"}
MODELS = {"rotating": "-", "uniform": "--"}


def part(rotating: Results, non_rotating: Results) -> Part:
    """Draw both discs' wakes, and test what the paper says of their differences."""
    pairs = {scheme: (result, non_rotating[scheme]) for scheme, result in rotating.items()}

    def ratios(name: str, station: float) -> dict[str, float]:
        return {
            scheme: _peak(first, name, station) / _peak(second, name, station)
            for scheme, (first, second) in pairs.items()
        }

    over = "rotating over uniform"
    findings = [
        Finding.judged(
            "The uniform disc's near wake is too shallow",
            f"Largest deficit at 2 D, {over}, above 1.1", ratios("deficit", 2), lambda r: r > 1.1,
        ),
        Finding.judged(
            "The rotating disc makes much more variance",
            f"Largest u'u' at 2 D, {over}, above 1.5", ratios("uu", 2), lambda r: r > 1.5,
        ),
        Finding.judged(
            "Its shear stress is three times the other's",
            f"Largest u'w' at 3.5 D, {over}, above 2", ratios("uw", 3.5), lambda r: r > 2,
        ),
        Finding.judged(
            "The two far wakes are alike",
            f"Largest deficit at 10 D, {over}, within 15% of one", ratios("deficit", 10),
            lambda r: abs(r - 1) <= 0.15,
        ),
    ]  # fmt: skip
    figures = {"planes": _planes(*pairs[PAPER]), "profiles": _profiles(pairs)}
    return Part(figures=figures, findings=findings)


def _peak(result: ws.Result, name: str, station: float) -> float:
    """Return a quantity's largest size between the lowest tip and a diameter above the hub."""
    turbine = result.farm[0].turbine
    heights = turbine.hub_height + turbine.diameter * np.linspace(-0.5, 1, 61)
    return float(column(result, station, heights)[name].abs().max())


def _profiles(pairs: dict[str, tuple[ws.Result, ws.Result]]) -> Figure:
    figure, axes = panels(len(LABELS), len(STATIONS), 7.0, sharex="row", sharey=True)
    turbine = pairs[PAPER][0].farm[0].turbine
    heights = np.linspace(0.1, 2.8, 82)
    for station, stack in zip(STATIONS, axes.T, strict=True):
        stack[0].set_title(f"{station} D")
        for scheme, pair in pairs.items():
            for (model, dashes), result in zip(MODELS.items(), pair, strict=True):
                line = column(result, station, heights * turbine.diameter)
                label = f"{scheme}, {model}"
                for name, ax in zip(LABELS, stack, strict=True):
                    ax.plot(line[name], heights, dashes, color=COLOURS[scheme], lw=1.3, label=label)
        for label, ax in zip(LABELS.values(), stack, strict=True):
            shade_rotor(ax, turbine)
            ax.set(xlabel=label, ylabel="z / D" * (station == STATIONS[0]))
    return with_legend(figure)


def _planes(*pair: ws.Result) -> Figure:
    """Draw u and u'u' along the wake, and u'w' across it at 3.5 D."""
    figure = Figure(figsize=(9, 6.2), layout="constrained")
    figure.suptitle(PAPER, fontsize=10)
    axes = figure.subplots(3, 2, height_ratios=(1, 1, 1.5))
    fields = [_in_diameters(result) for result in pair]
    for (name, label), line in zip(LABELS.items(), axes, strict=True):
        across = name == "uw"
        cut = {"x": 3.5} if across else {"y": 0}
        planes = [one[name].interp(cut) for one in fields]
        low, high = min(one.min() for one in planes), max(one.max() for one in planes)
        if across:
            low, high = -max(-low, high), max(-low, high)
        along = "y" if across else "x"
        for model, plane, ax in zip(MODELS, planes, line, strict=True):
            mesh = ax.pcolormesh(
                plane[along], plane.z, plane.T, vmin=low, vmax=high,
                cmap="RdBu_r" if across else "viridis",
            )  # fmt: skip
            ax.set(xlabel=f"{along} / D", ylabel="z / D")
            ax.set_title(model.capitalize() + ", at 3.5 D" * across, fontsize=10)
            if across:
                ax.set_aspect("equal")
        figure.colorbar(mesh, ax=line, label=label)
    return figure


def _in_diameters(result: ws.Result) -> xr.Dataset:
    placed, fields = result.farm[0], result.fields
    size = placed.turbine.diameter
    scaled = fields.assign_coords(
        x=(fields.x - placed.x) / size, y=(fields.y - placed.y) / size, z=fields.z / size
    )
    return scaled.sel(x=slice(-2, 11), y=slice(-2.5, 2.5), z=slice(0, 3))
