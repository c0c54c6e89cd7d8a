"""The vorticity behind turning blade sectors (the paper's last figure)."""

import numpy as np
from matplotlib.figure import Figure

import windsdm as ws
from benchmarks.paper.parts import Part
from benchmarks.validation.sections import table

# How far behind the rotor the cross-section is, in m: just beyond the sectors' depth.
_BEHIND = 2.25


def part(result: ws.Result) -> Part:
    """Draw the vorticity with one blade pointing up, and put the loads beside BEM's."""
    assert result.phases is not None
    turbine, flow = result.farm[0].turbine, result.phases.isel(phase=0)
    streamwise = flow.w.differentiate("y") - flow.v.differentiate("z")
    vertical = flow.v.differentiate("x") - flow.u.differentiate("y")
    level = {"z": turbine.hub_height}
    views = {
        f"Along x, {_BEHIND:g} m behind, from upwind": streamwise.interp(x=_BEHIND),
        "Along x, at hub height": streamwise.interp(level),
        "Along z, at hub height": vertical.interp(level),
    }
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    axes = figure.subplots(1, 3)
    span = 1.5 * turbine.radius
    for (title, view), ax in zip(views.items(), axes, strict=True):
        first, second = view.dims
        limit = float(np.abs(view).quantile(0.998))
        mesh = ax.pcolormesh(
            view[first], view[second], view.T, cmap="RdBu_r", vmin=-limit, vmax=limit
        )
        ax.set(xlabel=f"{first} (m)", ylabel=f"{second} (m)", aspect="equal")
        ax.set(xlim=(-span / 2, float(flow.x[-1])), ylim=(-span, span))
        ax.set_title(title, fontsize=10)
        figure.colorbar(mesh, ax=ax, label="Vorticity (1/s)", location="bottom", shrink=0.8)
    axes[0].set(xlim=(span, -span), ylim=(turbine.hub_height - span, turbine.hub_height + span))

    atmosphere, loads = result.atmosphere, result.turbines.iloc[0]
    bem = ws.bem(turbine, atmosphere.speed(turbine.hub_height), atmosphere.density)
    row = ["Time mean", f"{loads.thrust / bem.thrust:.2f}", f"{loads.power / bem.power:.2f}"]
    return Part(table(["Sectors", "Thrust / BEM", "Power / BEM"], [row]), {"sectors": figure})
