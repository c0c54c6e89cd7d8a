import signal

import numpy as np
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import DISC, ROTATING, WIND, tiny
from windsdm.kernels import layout

pytestmark = cases.NO_FALSE_ALARMS

FARM = ws.Farm().add(DISC, 0, 0, name="north")
BOX = ws.Domain((800, 400, 300), (25, 25, 19), (-400, -200))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"particles_per_cell": 0}, "particles_per_cell is 0"),
        ({"particles_per_cell": 2.5}, "particles_per_cell"),
        ({"quality": "defualt"}, "quality.*default"),
        ({"seed": -1}, "seed"),
        ({"farm": ws.Farm()}, "no turbines.*Domain"),
        ({"farm": [DISC]}, "farm.*Farm"),
        ({"atmosphere": 8}, "atmosphere.*Atmosphere"),
        ({"domain": BOX.replace(origin=(100, -200))}, "'north'.*outside the domain.*enlarge"),
        ({"domain": BOX.replace(origin=(-400, -30))}, "'north'.*outside the domain"),
        ({"domain": BOX.replace(size=(800, 400, 100))}, "'north'.*outside the domain"),
        ({"domain": BOX.replace(cells=(8, 4, 3))}, "'north'.*too small.*more cells"),
        ({"probes": [(0, 0, 70), (0, 5000, 70)]}, "probe 1.*outside the domain.*move"),
        ({"probes": [(0, 0, -1)]}, "probe 0.*outside"),
        ({"probes": [(0, np.nan, 70)]}, "probe 0"),
        ({"probes": [(0, 70)]}, r"probes must be.*\(x, y, z\)"),
        ({"scheme": ws.Scheme(600)}, "time step of 600 s.*shorten"),
        ({"atmosphere": ws.Atmosphere(8, 70, 0.5)}, "roughness.*turbulence intensity"),
    ],
)
def test_what_cannot_run_is_refused_when_the_simulation_is_made(arguments, message):
    with pytest.raises(ws.InputError, match=message):
        ws.Simulation(**({"farm": FARM, "atmosphere": WIND} | arguments))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"particles_per_cell": 3}, "biased"),
        ({"domain": BOX.replace(cells=(15, 15, 11))}, "cells across"),
        ({"domain": BOX.replace(origin=(-80, -200))}, "upwind"),
        ({"domain": ws.Domain((800, 240, 192), (25, 15, 12), (-400, -120))}, "blocks"),
        ({"scheme": ws.Scheme(courant=3)}, "unevenly"),
    ],
)
def test_what_is_doubtful_is_a_warning(arguments, message):
    with pytest.warns(ws.InputWarning, match=message):
        ws.Simulation(FARM, WIND, **arguments)


@pytest.mark.parametrize(
    ("name", "value"),
    [("duration", 0), ("duration", np.nan), ("spin_up", -1), ("tolerance", 0), ("tolerance", 5)],
)
def test_a_bad_length_is_refused_before_any_step(name, value):
    simulation = tiny()
    with pytest.raises(ws.InputError, match=name):
        simulation.run(**{name: value})
    assert simulation.time == 0


def with_airfoil(airfoil):
    blade = ROTATING.rotor.blade
    blade = ws.Blade(blade.radius, blade.chord, blade.twist, airfoil)
    return ROTATING.replace(rotor=ROTATING.rotor.replace(blade=blade))


def test_a_polar_that_the_blade_outruns_is_named():
    short = ws.Airfoil([-2, 0, 2], [0, 0.2, 0.4], [0.01, 0.01, 0.01], "narrow")
    with pytest.raises(ws.InputError, match=r"'T1', station at .* m.*narrow.*-2 to 2.*extend"):
        tiny(with_airfoil(short)).run()


def test_an_analytic_polar_that_returns_a_constant_works():
    turbine = with_airfoil(ws.Airfoil.from_functions(lambda alpha: 0.8, lambda alpha: 0.01))
    thrust = cases.first(cases.lone(turbine)).thrust
    assert thrust == pytest.approx(ws.bem(turbine, 8).thrust, rel=0.06)


@pytest.mark.parametrize(
    "scheme",
    [ws.Scheme(), ws.Scheme.paper(inflow="ambient", courant=0.5)],
    ids=["default", "paper"],
)
@pytest.mark.parametrize("speed", [np.nan, np.inf, 1e9])
def test_a_run_that_goes_wild_raises_and_stays_failed(scheme, speed):
    simulation = tiny(scheme=scheme)
    simulation.step(2)
    store = cases.flow_of(simulation).state.store
    store.data[store.first + len(store) // 2, layout.VELOCITY] = speed
    for _ in range(2):
        with pytest.raises(ws.SimulationError, match=r"diverged at step 3.*shorten the time step"):
            simulation.run()


def test_forces_far_too_stiff_for_the_step_raise():
    blade = ROTATING.rotor.blade
    rotor = ROTATING.rotor.replace(blade=blade.replace(chord=10 * blade.chord), blades=60)
    with pytest.raises(ws.SimulationError, match="diverged"):
        tiny(ROTATING.replace(rotor=rotor)).run()


@pytest.mark.parametrize("step", [5, 100], ids=["spin-up", "averaging"])
def test_ctrl_c_stops_at_the_end_of_its_step_and_the_run_can_go_on(monkeypatch, step):
    simulation = tiny()
    langevin = cases.flow_of(simulation).langevin
    push, calls = langevin.push, iter(range(1, 10_000))

    def push_and_interrupt():
        push()
        if next(calls) == step:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(langevin, "push", push_and_interrupt)
    # A job that a shell starts in the background inherits a handler that ignores Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            simulation.run()
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert simulation.time == pytest.approx(step * simulation.time_step)
    cases.assert_same_bits(simulation.run(), tiny().run())


def test_a_turbine_added_later_does_not_reach_the_simulation():
    farm = FARM.copy()
    simulation = ws.Simulation(farm, WIND, BOX)
    farm.add(DISC, 5000, 0)
    assert len(simulation.setup.farm) == 1
