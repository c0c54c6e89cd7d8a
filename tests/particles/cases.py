"""Small runs, shared between tests."""

import functools
import warnings

import pytest

import windsdm as ws

V80, NTK500 = ws.library.turbine("v80"), ws.library.turbine("ntk500")
DISC = ws.Turbine(80, 70, ws.NonRotatingDisc(ct=0.75))
ROTATING = NTK500.replace(nacelle=None)
SECTORS = ROTATING.replace(rotor=ws.BladeSectors(NTK500.rotor.blade, speed=NTK500.rotor.speed))
ROTORS = {"disc": DISC, "sheet": V80, "rotating": ROTATING, "sectors": SECTORS}
WIND = ws.Atmosphere(8, 70, 0.1)
# A sound run warns of nothing.
NO_FALSE_ALARMS = pytest.mark.filterwarnings("error::windsdm.InputWarning", "error::RuntimeWarning")


def allow_any_boundaries():
    """For the rest of this test."""
    warnings.filterwarnings("ignore", ".*boundaries", ws.InputWarning)


def wind_for(turbine, speed=8.0, intensity=0.1, **options):
    return ws.Atmosphere(speed, turbine.hub_height, intensity, **options)


def simulation(farm, atmosphere=WIND, quality="quick", downwind=5, **options):
    """The usual box, but for its length behind the last turbine."""
    cells = {"quick": 5, "default": 8}[quality]
    domain = ws.Domain.around(farm, atmosphere, cells, downwind=downwind)
    return ws.Simulation(farm, atmosphere, domain, quality=quality, **options)


def tiny(turbine=DISC, **options):
    """The smallest run that draws no warning, for tests of behaviour and not of accuracy."""
    farm, atmosphere = ws.Farm().add(turbine, 0, 0), wind_for(turbine)
    domain = ws.Domain.around(farm, atmosphere, 4, upwind=3, downwind=3, side=1.6, above=1.8)
    return ws.Simulation(farm, atmosphere, domain, quality="quick", **options)


def lone(turbine, speed=8.0, *, quality="quick", downwind=5, density=1.225, **placing):
    """The result for one turbine. It is remembered, so a test must not change it."""
    return _lone(turbine, speed, quality, downwind, density, **placing)


@functools.cache
def _lone(turbine, speed, quality, downwind, density, **placing):
    farm = ws.Farm().add(turbine, 0, 0, **placing)
    return simulation(farm, wind_for(turbine, speed, density=density), quality, downwind).run()


@functools.cache
def brief(turbine, yaw=0):
    """A short run in a narrow box, to compare rotors in; sectors need ten times the steps."""
    farm, atmosphere = ws.Farm().add(turbine, 0, 0, yaw), wind_for(turbine)
    domain = ws.Domain.around(farm, atmosphere, 5, upwind=3, downwind=4, side=1.6, above=1.8)
    passing = turbine.diameter / atmosphere.wind_speed
    averaged, spin_up = (10, 10) if turbine.rotor is SECTORS.rotor else (100, 30)
    simulation = ws.Simulation(farm, atmosphere, domain, quality="quick")
    return simulation.run(averaged * passing, spin_up=spin_up * passing)


def first(result):
    return result.turbines.iloc[0]


def flow_of(simulation):
    return simulation._engine.state.flow


def assert_same_bits(one, other):
    assert one.turbines.equals(other.turbines)
    assert one.fields.equals(other.fields) and one.history.equals(other.history)
    assert one.particles.velocities.tobytes() == other.particles.velocities.tobytes()
