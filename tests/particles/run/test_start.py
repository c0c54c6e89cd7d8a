"""A long farm starts from a march, and ends where it would have without."""

import functools

import numpy as np
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import DISC, WIND
from windsdm.flow.tensors import unpacked
from windsdm.kernels import layout

UNDISTURBED = ws.Scheme(start="undisturbed")


def row(turbines=9, across=4, side=1.6, **options):
    """Turbines 7 D apart, in a narrow box."""
    farm = ws.Farm()
    for number in range(turbines):
        farm = farm.add(DISC, 7 * 80 * number, 0)
    domain = ws.Domain.around(farm, WIND, across, upwind=3, downwind=3, side=side, above=side + 0.2)
    return ws.Simulation(farm, WIND, domain, quality="quick", **options)


@functools.cache
def after_three_steps(threads):
    simulation = row(threads=threads)
    simulation.step(3)
    return simulation.particles.velocities


def test_only_a_long_farm_that_a_march_can_follow_starts_from_one():
    def plan(*arguments, **options):
        return row(*arguments, **options)._engine.plan

    assert plan().spin_up_steps < 0.6 * plan(scheme=UNDISTURBED).spin_up_steps
    assert plan(18).spin_up_steps == pytest.approx(plan().spin_up_steps, abs=2)
    assert plan(side=3.5).spin_up_steps < 0.4 * plan().spin_up_steps
    assert plan(4) == plan(4, scheme=UNDISTURBED)
    assert not plan(scheme=ws.Scheme.paper()).coarse_start
    assert not plan(closure=ws.Closure.paper()).coarse_start


@pytest.mark.filterwarnings("ignore::windsdm.InputWarning")
def test_the_wakes_are_there_from_the_first_step():
    simulation = row()
    result = simulation.run(4 * simulation.time_step, spin_up=0)
    # In four steps, a wake that began with the run would reach 1.6 D.
    assert result.sample([[80 * (7 * n + 3), 0, 70] for n in range(8)]).u.max() < 0.85 * 8


@cases.NO_FALSE_ALARMS
@pytest.mark.parametrize("side", [1.6, pytest.param(3.5, marks=pytest.mark.slow)])
def test_the_answer_does_not_depend_on_the_start(side):
    schemes = ws.Scheme(), UNDISTURBED
    coarse, undisturbed = (row(side=side, scheme=one).run().turbines for one in schemes)
    # One turbine's stated error is uncertain by a third, so the row's are pooled.
    error = np.sqrt((coarse.power_error**2 + undisturbed.power_error**2).mean())
    difference = (coarse.power - undisturbed.power) / error
    # The last turbines are those that a spin-up too short for the box would leave wrong.
    assert np.abs(difference).max() < 4 and abs(difference[-4:].mean()) < 3


def test_the_first_air_has_a_covariance_and_no_negative_tag():
    state = row(side=3.5)._engine.state
    state.before_first_step(state.flow)
    cells = np.moveaxis(state.flow.state.smoothed, 2, -1).reshape(-1, layout.SMOOTHED)
    assert cells[:, layout.MEAN_TAG].min() == 0 < cells[:, layout.MEAN_TAG].max()
    assert np.linalg.eigvalsh(unpacked(cells[:, layout.STRESS : layout.STRESS + 6])).min() > 0


def test_threads_change_no_bit():
    np.testing.assert_array_equal(after_three_steps(threads=1), after_three_steps(threads=2))


@pytest.mark.parametrize("steps", [0, 1])
def test_a_checkpoint_around_the_start_goes_on_exactly(steps, tmp_path):
    simulation = row(threads=1)
    simulation.step(steps)
    resumed = ws.resume(simulation.checkpoint(tmp_path / "run.h5"))
    resumed.step(3 - steps)
    np.testing.assert_array_equal(resumed.particles.velocities, after_three_steps(threads=1))


@pytest.mark.parametrize("steps", [0, 120])
def test_a_stored_count_of_coarse_steps_tells_whether_to_start_from_a_march(steps):
    plan = row()._engine.plan
    stored = {name: value for name, value in plan.timing.items() if name != "coarse_start"}
    assert plan.resumed(stored | {"coarse_steps": steps}).coarse_start == (steps > 0)


def test_the_start_is_announced_and_too_early_an_average_is_warned_of():
    simulation = row()
    assert "to spin up from a march" in simulation.describe()
    with pytest.warns(ws.InputWarning, match="still those of the march"):
        simulation.run(4 * simulation.time_step, spin_up=0)
