"""What must not change a result: the compass, the map's origin, the order of rows, the threads."""

import functools
import multiprocessing

import numpy as np
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import NTK500, SECTORS, V80, WIND, assert_same_bits, tiny
from windsdm.flow.machine import Threads
from windsdm.kernels import layout

pytestmark = cases.NO_FALSE_ALARMS

ROWS = {
    "front": (0, 0, {"yaw": 15}),
    "derated": (40, 170, {"power_limit": 4e5}),
    "waked": (330, -20, {}),
    "parked": (300, 190, {"parked": True}),
}


@functools.cache
def farm_run(turn=0.0, origin=0j, order=tuple(ROWS)):
    farm = ws.Farm()
    for name in order:
        x, y, settings = ROWS[name]
        place = origin + complex(x, y) * np.exp(1j * np.radians(turn))
        farm.add(V80, place.real, place.imag, name=name, **settings)
    result = cases.simulation(farm, WIND.replace(direction=270 - turn), downwind=3).run()
    assert tuple(result.turbines.name) == order
    return result.turbines.set_index("name").loc[list(ROWS)]


@pytest.mark.parametrize(
    "change",
    [
        {"turn": 217.3},
        {"origin": 423_974.3 + 6_151_447.7j},
        {"turn": -48.1, "origin": 423_974.3 + 6_151_447.7j},
        {"order": ("waked", "parked", "front", "derated")},
    ],
    ids=["turned", "UTM", "turned in UTM", "shuffled"],
)
def test_the_same_farm_gives_the_same_powers(change):
    usual, changed = farm_run(), farm_run(**change)
    assert usual.power["waked"] < 0.8 * usual.power["front"]
    assert changed.yaw.equals(usual.yaw)
    for name in ("power", "thrust"):
        error = np.hypot(usual[f"{name}_error"], changed[f"{name}_error"])
        assert np.all(abs(changed[name] - usual[name]) <= 4 * error)


def short_run(turbine=NTK500, **options):
    simulation = tiny(turbine, probes=[(60, 0, 50)], **options)
    return simulation.run(30 * simulation.time_step)


@pytest.mark.parametrize(
    ("turbine", "scheme"),
    [
        (V80.replace(tower=ws.Tower(4)), ws.Scheme()),
        (SECTORS, ws.Scheme(0.35)),
        (NTK500, ws.Scheme.paper(courant=0.5)),
        (
            NTK500,
            ws.Scheme.paper(estimator="cic", boundaries="jump", inflow="ambient", courant=0.5),
        ),
    ],
    ids=["sheet", "sectors", "paper", "downscaling"],
)
def test_one_seed_gives_the_same_bits_on_one_and_two_threads(turbine, scheme):
    cases.allow_any_boundaries()
    if Threads(2).count < 2:
        pytest.skip("needs two cores and OpenMP")
    assert_same_bits(*(short_run(turbine, scheme=scheme, threads=n) for n in (1, 2)))


def test_another_seed_gives_other_numbers():
    assert first_power(seed=1) != first_power(seed=2)


def first_power(**options):
    return cases.first(short_run(**options)).power


@pytest.mark.parametrize("instruction_set", layout.instruction_sets()[:-1])
def test_every_instruction_set_gives_the_same_flow(monkeypatch, instruction_set):
    widest = cases.first(tiny().run())
    monkeypatch.setenv("WINDSDM_INSTRUCTIONS", instruction_set)
    other = cases.first(tiny().run())
    assert other.power == pytest.approx(widest.power, abs=4 * np.sqrt(2) * widest.power_error)


def test_steps_by_hand_and_a_longer_second_run_change_no_bit():
    whole, pieces = tiny(), tiny()
    dt = whole.time_step
    pieces.step(7)
    assert pieces.time == pytest.approx(7 * dt)
    assert not pieces.particles.u.flags.writeable
    pieces.run(33 * dt)
    assert_same_bits(pieces.run(80 * dt), whole.run(80 * dt))


def step_on_two_threads():
    tiny(threads=2).step(3)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_of_a_threaded_run_does_not_hang():
    step_on_two_threads()
    child = multiprocessing.get_context("fork").Process(target=step_on_two_threads)
    child.start()
    child.join(60)
    status = child.exitcode
    child.kill()
    assert status == 0
