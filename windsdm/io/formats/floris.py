"""FLORIS 3 and 4: turbine files, and the farm and the winds of a main input file."""

import importlib.util
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windsdm.io.drafts import climate
from windsdm.io.drafts.columns import require_few
from windsdm.io.drafts.curve import make_curve, wind_power
from windsdm.io.drafts.design import Design, Mode
from windsdm.io.drafts.layout import MAX_TURBINES, Layout
from windsdm.io.parsing.account import note
from windsdm.io.parsing.headings import POWER
from windsdm.io.parsing.source import open_source
from windsdm.io.parsing.text import assume, find_beside, located
from windsdm.io.parsing.yaml_node import Node, harmless_keys
from windsdm.model import checks
from windsdm.model.air.atmosphere import STANDARD_DENSITY
from windsdm.model.air.resource import Resource
from windsdm.model.checks import Floats
from windsdm.model.turbines.turbine import Turbine

_OF_TURBINES = {
    "the simulation finds the losses of yaw and tilt": "p[pt]|cosine_loss_.*|ref_tilt.*",
    "for modes of operation that are off": "helix_.*|peak_shaving_.*|controller_dependent.*"
    "|floating_tilt_table|power_thrust_data_file",
    "the table of power holds it": "generator_efficiency|rated_power|rloc",
}
_OF_MODELS = {"FLORIS's own models": "logging|solver|wake|floris_version|turbine_library_path"}
# With no set points, these give the table's own curve.
_PLAIN_OPERATION = ("", "simple", "cosine-loss", "simple-derating", "mixed", "awc")


@harmless_keys(_OF_TURBINES)
def read_design(root: Node, mode: Mode | None = None) -> Design:
    """Read a turbine. Version 4 tabulates power in kW, and version 3 the power coefficient."""
    diameter = root.need("rotor_diameter").number(above=0)
    stated = root.optional_number("power_thrust_table.ref_air_density", "ref_density_cp_ct")
    density = stated or STANDARD_DENSITY
    several = root.find("multi_dimensional_cp_ct")
    if several is not None and several.value is True:
        places, speed, power, ct, is_cp = _at_conditions(root, mode)
    else:
        table = root.need("power_thrust_table")
        speed = table.need("wind_speed").numbers()
        power = table.need("power").numbers(len(speed))
        thrust = table.need("thrust_coefficient", "thrust")
        ct, is_cp = thrust.numbers(len(speed)), thrust.name.lower() == "thrust"
        places = [item.place for item in thrust.items()]
    if is_cp:
        if power.max() > 1:
            raise root.error(
                f"beside 'thrust', power is FLORIS 3's coefficient, but reaches {power.max():g}; "
                "for power in kW, name the other column thrust_coefficient"
            )
        efficiency = root.optional_number("generator_efficiency") or 1.0
        power = power * efficiency * wind_power(speed, diameter, density)
    else:
        power = power * POWER["kW"]
    if (operation := root.label("operation_model")) not in _PLAIN_OPERATION:
        assume(root.path, f"operation_model is {operation!r}, but the table's own curve is used")
    tilting = root.find("correct_cp_ct_for_tilt", "floating_correct_cp_ct_for_tilt")
    if tilting is not None and tilting.value is True:
        assume(tilting.place, "the curve is not corrected for the tilt of a floating turbine")
    # The reference tilt is left out: its loss is in the table already.
    curve = make_curve(places.__getitem__, speed, power, ct, density)
    name = root.label("turbine_type")
    height, control = (
        root.optional_number("hub_height"),
        {"tip_speed_ratio": root.optional_number("TSR") or None},
    )
    return Design(root.path, name, diameter, height, curve, control=control)


def _at_conditions(root: Node, mode: Mode | None) -> tuple[list[str], Floats, Floats, Floats, bool]:
    """Read the curve for the nearest sea state or the like, as FLORIS does; or else the first."""
    name = root.need("power_thrust_table.power_thrust_data_file", "power_thrust_data_file")
    source = open_source(name.file)
    if not source.tables:
        raise source.refuse("table of curves")
    table = source.tables[0]
    require_few(table.origin, len(table.rows), "rows of curves")
    names = table.names[: table.column("wind_speed")]
    checks.instance("mode", mode, Mapping, type(None))
    wanted = dict(mode) if isinstance(mode, Mapping) else {}
    with located(table.place()):
        for key in wanted:
            checks.choice("a condition", key, names)
    chosen = []
    for column, key in enumerate(names):
        values = table.values(column, key, gaps=False)
        near = checks.number(key, wanted.get(key, values[0]))
        value = values[np.abs(values - near).argmin()]
        table = table.only(values == value)
        table.account.use(key, "a condition")
        chosen.append(f"{key} = {value:g}")
    say = note if len(wanted) == len(names) else assume
    say(table.place(0), f"of the turbine's curves, that for {', '.join(chosen)} is used (mode=)")
    is_cp = not table.has("power")
    if is_cp:
        table = table.with_columns({"power": "Cp"})
    places = [table.place(row) for row in range(len(table.rows))]
    return places, table.numbers("wind_speed"), table.numbers("power"), table.numbers("ct"), is_cp


@harmless_keys(
    _OF_MODELS
    | {
        "the wind, which read_resource reads": r"flow_field(\..*)?",
        "read with its type": r"turbine_type\..*",
    }
)
def read_layout(root: Node) -> Layout:
    """Read the positions, and find each type in the file, beside it or in FLORIS's library."""
    east = root.need("farm.layout_x")
    require_few(
        east.place, len(east.value) if isinstance(east.value, list) else 1, "turbines", MAX_TURBINES
    )
    x = east.numbers()
    y = root.need("farm.layout_y").numbers(len(x))
    layout = Layout(root.path, [item.place for item in east.items()], x, y, [])
    listed = root.need("farm.turbine_type")
    if len(listed.items()) not in (1, len(x)):
        raise listed.error(f"turbine_type has {len(listed.items())} entries; give 1 or {len(x)}")
    conditions = root.find("flow_field.multidim_conditions")
    inline: dict[str, Node] = {}
    for entry in listed.items():
        if entry.is_mapping:
            name = entry.need("turbine_type").label()
            if inline.setdefault(name, entry).plain != entry.plain:
                raise entry.error(f"two different turbines are both {name!r}; rename one")
            layout.known[name] = partial(_turbine, entry, conditions)
        elif (name := entry.label()) not in layout.known and (path := _library_file(root, name)):
            layout.known[name] = partial(_turbine, path, conditions)
        layout.types.append(name)
    layout.types *= len(x) // len(layout.types)
    return layout


def _turbine(where: Node | Path, conditions: Node | None) -> Turbine:
    root = where if isinstance(where, Node) else open_source(where).root
    mode = {}
    for key, child in conditions.children.items() if conditions else ():
        mode[key] = float(child.numbers()[0])
        if np.ptp(child.numbers()) > 0:
            assume(child.place, f"{key} varies from wind to wind; its first value is used")
    return read_design(root, mode).turbine()


@harmless_keys(_OF_MODELS | {"the farm, which read_farm reads": "farm|multidim_conditions"})
def read_climate(root: Node) -> Resource:
    """Read the winds of a main file: in pairs in version 4, and as a grid in version 3."""
    field = root.need("flow_field")
    direction, speed = field.need("wind_directions").numbers(), field.need("wind_speeds").numbers()
    if paired := field.find("turbulence_intensities"):
        speed, intensity = (
            field.need("wind_speeds").numbers(len(direction)),
            paired.numbers(len(direction)),
        )
    else:
        direction, speed = (grid.ravel() for grid in np.meshgrid(direction, speed))
        intensity = np.full(len(speed), field.need("turbulence_intensity").number())
    if len(speed) > 1:
        assume(
            field.place,
            f"its {len(speed)} winds have no frequencies; they are taken as equally likely",
        )
    (directions, row), (speeds, column) = (
        np.unique(v, return_inverse=True) for v in (direction % 360, speed)
    )
    require_few(
        field.place, len(directions) * len(speeds), "pairs of direction and speed", 1_000_000
    )
    counts, sums = np.zeros((2, len(directions), len(speeds)))
    np.add.at(counts, (row, column), 1)
    np.add.at(sums, (row, column), intensity)
    by_bin = np.where(counts > 0, sums / np.maximum(counts, 1), intensity.mean())
    # A height of -1 stands for the hubs'.
    height = field.optional_number("reference_wind_height") or -1
    air: dict[str, Any] = {
        "height": height if height > 0 else None,
        "turbulence_intensity": by_bin if np.ptp(intensity) > 0 else intensity[0],
        "shear_exponent": field.optional_number("wind_shear"),
        "density": field.optional_number("air_density"),
    }
    if veer := field.optional_number("wind_veer"):
        assume(
            field.place,
            f"wind_veer, {veer:g} degrees over a rotor, is not used; give the Resource veer= in "
            "degrees per metre",
        )
    return climate.from_sectors(
        field.place,
        directions,
        counts.sum(axis=1),
        wind_speed=speeds,
        speed_frequency=counts,
        **air,
    )


def _library_file(root: Node, name: str) -> Path | None:
    home = root.path.parent
    folders = [home / root.label("farm.turbine_library_path"), home]
    folders += [home / "turbine_library", home / ".." / "turbine_library"]
    if (installed := importlib.util.find_spec("floris")) and installed.origin:
        folders.append(Path(installed.origin).parent / "turbine_library")
    files = (find_beside(folder, file) for folder in folders for file in (f"{name}.yaml", name))
    return next(filter(None, files), None)
