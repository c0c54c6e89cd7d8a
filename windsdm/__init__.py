"""Wind through a wind farm, simulated with stochastic fluid particles."""

import importlib
from typing import TYPE_CHECKING, Any

from windsdm.errors import InputError, InputWarning, SimulationError
from windsdm.io import library
from windsdm.io.case import read_case
from windsdm.io.readers import (
    read_airfoil,
    read_blade,
    read_farm,
    read_power_curve,
    read_resource,
    read_turbine,
)
from windsdm.io.weather import read_weather
from windsdm.model.airfoil import Airfoil
from windsdm.model.atmosphere import Atmosphere
from windsdm.model.bem import bem, equivalent_disc
from windsdm.model.blade import Blade
from windsdm.model.control import Control
from windsdm.model.domain import Domain
from windsdm.model.farm import Farm
from windsdm.model.method import Closure, Scheme
from windsdm.model.power_curve import PowerCurve
from windsdm.model.resource import Resource
from windsdm.model.rotors import BladeSectors, NonRotatingDisc, RotatingDisc
from windsdm.model.turbine import Nacelle, Tower, Turbine
from windsdm.model.weather import Weather
from windsdm.results.netcdf import load
from windsdm.results.result import Result
from windsdm.solver.simulation import Simulation, resume
from windsdm.studies.direction import average_over_direction
from windsdm.studies.energy import annual_energy
from windsdm.studies.sweeps import sweep
from windsdm.studies.yields import AnnualEnergy
from windsdm.version import __version__

if TYPE_CHECKING:
    from windsdm.viz import plots
    from windsdm.viz.viewer import Viewer

__all__ = [
    "Airfoil",
    "AnnualEnergy",
    "Atmosphere",
    "Blade",
    "BladeSectors",
    "Closure",
    "Control",
    "Domain",
    "Farm",
    "InputError",
    "InputWarning",
    "Nacelle",
    "NonRotatingDisc",
    "PowerCurve",
    "Resource",
    "Result",
    "RotatingDisc",
    "Scheme",
    "Simulation",
    "SimulationError",
    "Tower",
    "Turbine",
    "Viewer",
    "Weather",
    "__version__",
    "annual_energy",
    "average_over_direction",
    "bem",
    "equivalent_disc",
    "library",
    "load",
    "plots",
    "read_airfoil",
    "read_blade",
    "read_case",
    "read_farm",
    "read_power_curve",
    "read_resource",
    "read_turbine",
    "read_weather",
    "resume",
    "sweep",
]


def __getattr__(name: str) -> Any:
    # VTK and Matplotlib take seconds to import, and a run needs neither.
    if name == "Viewer":
        return importlib.import_module("windsdm.viz.viewer").Viewer
    if name == "plots":
        return importlib.import_module("windsdm.viz.plots")
    raise AttributeError(f"module 'windsdm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
