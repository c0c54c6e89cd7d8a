"""Descriptions, farms and setups as plain JSON data, and back.

A record is ``{"version": 1, "shared": [...], "value": ...}``. An object in it is
``{"class": name, argument: value, ...}``, or ``{"shared": index}`` for one that is stored once.
A terrain's map is ``{"shape": [...], "base64": ...}``, of little-endian doubles.
Equal objects give equal records. Reading builds only the classes listed here, through their own
constructors, so a record cannot run code or skip a check.

A record has the oldest version that can hold it. An argument that version 1 lacks is written only
where it is used, so a case keeps its record, and stored runs are still found by its digest.
"""

import base64
import dataclasses
import inspect
from functools import cache
from typing import Any

import numpy as np

from windsdm.errors import InputError
from windsdm.model import checks
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.air.profile import Profile
from windsdm.model.air.weather import Weather
from windsdm.model.air.weather_table import WeatherTable
from windsdm.model.method import Closure, Scheme
from windsdm.model.run_setup import Setup
from windsdm.model.site.domain import Domain
from windsdm.model.site.farm import Farm, Placement
from windsdm.model.site.terrain import Terrain
from windsdm.model.turbines.airfoil import Airfoil
from windsdm.model.turbines.blade import Blade
from windsdm.model.turbines.control import Control
from windsdm.model.turbines.power_curve import PowerCurve
from windsdm.model.turbines.rotors import BladeSectors, NonRotatingDisc, RotatingDisc
from windsdm.model.turbines.turbine import Nacelle, Tower, Turbine

VERSION = 2

# The classes that can be stored, each with the arguments that it had in version 1, if any.
_FIRST_ARGUMENTS: dict[type, str] = {
    Airfoil: "alpha cl cd name",
    Atmosphere: "wind_speed height turbulence_intensity direction density depth profile",
    Blade: "radius chord twist airfoils",
    BladeSectors: "blade blades speed pitch control width",
    Closure: "c_rotta c_2 noise c_eps mixing_height wake_length",
    Control: "rated_power max_speed min_speed tip_speed_ratio min_pitch cut_in cut_out efficiency",
    Domain: "size cells origin",
    Nacelle: "radius induction",
    NonRotatingDisc: "ct curve loading",
    Placement: "turbine x y yaw name power_limit parked",
    PowerCurve: "wind_speed power ct density",
    Profile: "z speed direction sigma_u sigma_v sigma_w uw",
    RotatingDisc: "blade blades speed pitch control",
    Scheme: "time_step courant push estimator density projection boundaries inflow mirror_height "
    "disc disc_thickness start",
    Setup: "farm atmosphere domain closure scheme particles_per_cell probes seed",
    Terrain: "",
    Tower: "diameter drag",
    Turbine: "diameter hub_height rotor nacelle tower name tilt",
    Weather: "table turbulence_intensity height roughness direction density yaw_rate yaw_dead_band",
    WeatherTable: "time x y z east north sigma_u epoch",
}
# What a record means by leaving a later argument out, where that is not the argument's default.
_LEFT_OUT: dict[tuple[type, str], Any] = {}
_FIRST_CLOSURE = Closure(c_rotta=2.6, c_2=0.33, wake_length=4.0)
_CLASSES = {kind.__name__: kind for kind in _FIRST_ARGUMENTS}
# Large, and used many times over in one farm.
_SHARED = (Airfoil, Blade, PowerCurve, Turbine)


def to_record(value: Any) -> dict[str, Any]:
    """Return a `Setup`, a `Farm`, a description or a list of them as data that JSON can hold."""
    shared: list[Any] = []
    places: dict[Any, int] = {}
    version = 1

    def encode(item: Any) -> Any:
        if isinstance(item, np.ndarray | np.generic):
            return item.tolist()
        if item is None or isinstance(item, bool | int | float | str):
            return item
        if isinstance(item, tuple | list):
            return [encode(part) for part in item]
        if isinstance(item, Farm):
            return {"class": "Farm", "placements": [encode(placed) for placed in item]}
        if not isinstance(item, _SHARED):
            return spell_out(item)
        if item not in places:
            shared.append(spell_out(item))
            places[item] = len(shared) - 1
        return {"shared": places[item]}

    def spell_out(item: Any) -> dict[str, Any]:
        nonlocal version
        name = type(item).__name__
        if name not in _CLASSES or not isinstance(item, kind := _CLASSES[name]):
            raise InputError(f"a {name} cannot be stored; use windsdm's own classes")
        given = item._arguments() if isinstance(item, checks.Description) else vars(item)
        arguments = {
            key: _packed(part) if kind is Terrain and np.ndim(part) == 2 else encode(part)
            for key, part in given.items()
        }
        for key in arguments.keys() - _FIRST_ARGUMENTS[kind].split():
            if key in _implied(kind) and arguments[key] == encode(_implied(kind)[key]):
                del arguments[key]
            else:
                version = VERSION
        return {"class": name} | arguments

    encoded = encode(value)
    return {"version": version, "shared": shared, "value": encoded}


def from_record(record: Any) -> Any:
    """Rebuild what `to_record` was given; lists come back as tuples."""
    shared: list[Any] = []

    def decode(item: Any) -> Any:
        if isinstance(item, list):
            return tuple(decode(part) for part in item)
        if not isinstance(item, dict):
            return item
        if "base64" in item:
            return np.frombuffer(base64.b64decode(item["base64"]), "<f8").reshape(item["shape"])
        if "class" not in item:
            return shared[item["shared"]]
        name = checks.choice("a stored class", item["class"], ["Farm", *_CLASSES])
        arguments = {key: decode(part) for key, part in item.items() if key != "class"}
        kind = _CLASSES.get(name)
        return kind(**_implied(kind) | arguments) if kind else _farm(**arguments)

    try:
        if record["version"] not in range(1, VERSION + 1):
            raise InputError(
                f"the stored case has format {record['version']!r}, and this windsdm reads up to "
                f"format {VERSION}; upgrade windsdm"
            )
        for item in record["shared"]:
            shared.append(decode(item))
        return decode(record["value"])
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"the stored case is damaged, or from a newer windsdm ({type(error).__name__}: "
            f"{error}); upgrade windsdm, or write the file again"
        ) from error


def differences(stored: Setup, setup: Setup) -> list[str]:
    """Return the parts in which a stored setup is of another case. A default is any version's."""
    if (stored.closure, setup.closure) == (_FIRST_CLOSURE, Closure()):
        # The first release's library and readers gave no disc a swirl.
        farm = _farm(tuple(map(_without_swirl, setup.farm)))
        setup = dataclasses.replace(setup, closure=stored.closure, farm=farm)
    return [
        name
        for name, part in vars(setup).items()
        if to_record(part) != to_record(getattr(stored, name))
    ]


def _without_swirl(placed: Placement) -> Placement:
    rotor = placed.turbine.rotor
    if isinstance(rotor, NonRotatingDisc):
        rotor = rotor.replace(tip_speed_ratio=None)
    return placed.replace(turbine=placed.turbine.replace(rotor=rotor))


@cache
def _implied(kind: type) -> dict[str, Any]:
    """Return the values that a class's later arguments have in a record that leaves them out."""
    return {
        name: _LEFT_OUT.get((kind, name), argument.default)
        for name, argument in inspect.signature(kind).parameters.items()
        if name not in _FIRST_ARGUMENTS[kind].split() and argument.default is not argument.empty
    }


def _packed(grid: Any) -> dict[str, Any]:
    text = base64.b64encode(grid.astype("<f8").tobytes()).decode()
    return {"shape": list(grid.shape), "base64": text}


def _farm(placements: tuple[Placement, ...]) -> Farm:
    farm = Farm()
    for placed in placements:
        farm.add(**vars(placed))
    return farm
