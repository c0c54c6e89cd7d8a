"""windIO's plant ontology: turbines by their curves, and farms."""

from functools import partial
from typing import Any

import numpy as np

from windsdm.io.drafts.columns import require_few
from windsdm.io.drafts.curve import cubic_power, make_curve, running_between, wind_power
from windsdm.io.drafts.design import Design
from windsdm.io.drafts.layout import MAX_TURBINES, Layout
from windsdm.io.drafts.projection import on_map
from windsdm.io.parsing.account import note
from windsdm.io.parsing.text import assume, located
from windsdm.io.parsing.yaml_node import Node, harmless_keys
from windsdm.model import checks
from windsdm.model.checks import Floats
from windsdm.model.turbines.turbine import Turbine

OTHER_PARTS = {
    "other parts of the plant": "site|wind_farm|attributes|simulation_outputs?|scada_data"
    "|optimi[sz]ation"
    "|boundaries|exclusions|energy_resource|bathymetry|roads|electrical_.*|foundations|o_&_m"
}


def _curve(performance: Node, name: str) -> tuple[Floats, Floats]:
    speeds = performance.need(f"{name}_curve.{name}_wind_speeds")
    speed = speeds.numbers()
    if (np.diff(speed) < 0).any():
        raise speeds.error(f"{name}_wind_speeds must rise; sort them")
    return speed, performance.need(f"{name}_curve.{name}_values").numbers(len(speed))


@harmless_keys({"the curves hold it": "rated_wind_speed"})
def read_design(root: Node) -> Design:
    """Read a turbine given by power, by power coefficient or by its rated point."""
    performance = root.need("performance")
    diameter = root.need("rotor_diameter").number(above=0)
    rated_power = performance.optional_number("rated_power")
    if performance.find("power_curve"):
        speed, power = _curve(performance, "power")
    elif performance.find("Cp_curve"):
        speed, cp = _curve(performance, "Cp")
        efficiency = performance.optional_number("generator_efficiency") or 1.0
        power = np.minimum(efficiency * cp * wind_power(speed, diameter), rated_power or np.inf)
    else:
        names = ("rated_power", "cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed")
        speed, power = cubic_power(
            performance.place, *(performance.need(n).number() for n in names)
        )
        assume(performance.place, "as in IEA Task 37, power rises as the cube from cut-in to rated")
    ct: Any = None
    if performance.find("Ct_curve"):
        ct_speed, values = _curve(performance, "Ct")
        extra = np.setdiff1d(ct_speed[(ct_speed > speed[0]) & (ct_speed < speed[-1])], speed)
        speed, power = np.r_[speed, extra], np.r_[power, np.interp(extra, speed, power)]
        ct = np.interp(speed, ct_speed, values)
        if ((speed < ct_speed[0] - 0.5) | (speed > ct_speed[-1] + 0.5))[power > 0].any():
            span = f"{ct_speed[0]:g} to {ct_speed[-1]:g} m/s"
            assume(performance.place, f"Ct_curve covers only {span}; beyond, its ends are used")
    curve = make_curve(lambda _: performance.place, speed, power, ct, diameter=diameter)
    limits = [performance.optional_number(f"{end}_wind_speed") for end in ("cutin", "cutout")]
    with located(performance.place):
        curve = running_between(curve, *limits)
    name, height = root.label("name"), root.optional_number("hub_height")
    control = {"tip_speed_ratio": root.optional_number("TSR") or None}
    return Design(
        root.path, name, diameter, height, curve, control=control, rated_power=rated_power
    )


@harmless_keys(
    OTHER_PARTS | {"layouts that are not chosen": r"layouts\.(?!coordinates|turbine_).*"}
)
def read_layout(root: Node, crs: str | None, choice: int | str | None) -> Layout:
    """Read a wind farm, a list of them as one, or those of a wind energy system."""
    farms = (root.find("wind_farm") or root).items()
    if isinstance(choice, str) and choice in (names := [farm.label("name") for farm in farms]):
        farms, choice = [farms[names.index(choice)]], None
    first, *others = [_read_farm(farm, choice) for farm in farms]
    first.x, first.y, target = on_map(first.places, first.x, first.y, first.crs, crs)
    if others:
        note(root.path, f"its {len(farms)} farms are read as one (layout= takes one by its name)")
        first.settings.setdefault("name", [None] * len(first.x))
    for number, other in enumerate(others, 2):
        x, y, _ = on_map(other.places, other.x, other.y, other.crs or first.crs, target)
        first.x, first.y, first.places = (
            np.r_[first.x, x],
            np.r_[first.y, y],
            first.places + other.places,
        )
        # Each farm has its own types and names.
        first.types += [f"{name} of farm {number}" for name in other.types]
        first.known |= {f"{name} of farm {number}": read for name, read in other.known.items()}
        taken = set(first.settings["name"]) - {None}
        own = other.settings.get("name", [None] * len(x))
        first.settings["name"] += [f"{name} ({number})" if name in taken else name for name in own]
    require_few(root.path, len(first.x), "turbines", MAX_TURBINES)
    first.crs = target
    return first


def _read_farm(farm: Node, choice: int | str | None) -> Layout:
    """Read one layout, in the file's own coordinates."""
    chosen = _chosen(farm.need("layouts"), choice)
    east = chosen.need("coordinates.x")
    require_few(
        east.place, len(east.value) if isinstance(east.value, list) else 1, "turbines", MAX_TURBINES
    )
    x, places = east.numbers(), [item.place for item in east.items()]
    y = chosen.need("coordinates.y").numbers(len(x))
    if (ground := chosen.find("coordinates.z")) and ground.numbers().any():
        say = assume if np.ptp(ground.numbers()) > 0 else note
        say(
            ground.place,
            "z is not used: hub heights come from the turbines, and the ground from terrain=",
        )

    layout = Layout(
        farm.path, places, x, y, [""] * len(x), crs=chosen.label("coordinates.crs") or None
    )
    types = farm.find("turbine_types")
    described = types.children if types else {}
    if kinds := chosen.find("turbine_types"):
        layout.types = _texts(kinds, len(x))
    elif single := farm.find("turbines"):
        described = {"": single}
    elif len(described) == 1:
        layout.types = list(described) * len(x)
    layout.known = {name: partial(_turbine, node) for name, node in described.items()}
    if names := chosen.find("turbine_identifiers"):
        layout.settings["name"] = _texts(names, len(x))
    return layout


def _chosen(layouts: Node, choice: int | str | None) -> Node:
    # Version 1 names its layouts.
    named = layouts.is_mapping and layouts.children and not layouts.has("coordinates")
    listed = list(layouts.children.values()) if named else layouts.items()
    if choice is None:
        if len(listed) > 1:
            assume(listed[0].place, f"the first of {len(listed)} layouts is used (layout=)")
        return listed[0]
    with located(layouts.place):
        if named and isinstance(choice, str):
            return layouts[checks.choice("layout", choice, layouts.children)]
        return listed[checks.whole_number("layout", choice, most=len(listed)) - 1]


def _turbine(node: Node) -> Turbine:
    return read_design(node).turbine()


def _texts(node: Node, count: int) -> list[str]:
    if len(node.items()) != count:
        raise node.error(f"{node.name} has {len(node.items())} values; it must have {count}")
    return [item.label() for item in node.items()]
