"""The paper's scheme and the default one are choices of stage, and can be mixed."""

import itertools

import numpy as np
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import DISC, first, tiny
from windsdm.model.method import STAGE_CHOICES

pytestmark = cases.NO_FALSE_ALARMS

# The paper's cylinder needs the short step of its own cases.
DEFAULT, PAPER = ws.Scheme(), ws.Scheme.paper(courant=0.5)


def carries_a_wake(scheme):
    """The jump lets no air through, and the drift is too slow for a box that recycles its air."""
    return scheme.boundaries == "open" or (
        scheme.boundaries == "reinsertion" and scheme.density == "transport"
    )


def one_stage_changed(name, base):
    def changed(stage, choice):
        step = PAPER.courant if choice == "cylinder" else base.courant
        return base.replace(**{stage: choice}, courant=step)

    return [
        pytest.param(changed(stage, choice), id=f"{name} with {choice}")
        for stage, choices in STAGE_CHOICES.items()
        if stage != "start"
        for choice in choices
        if choice != getattr(base, stage) and carries_a_wake(base.replace(**{stage: choice}))
    ]


def assert_a_sound_wake(result):
    assert np.isfinite(result.fields.to_dataarray()).all()
    thrust = 0.75 * 1.225 * DISC.area * 8**2 / 2
    behind, beside = result.sample([[160, 0, 70], [160, 110, 70]]).speed
    # The box is narrow and short, so these only tell a wake from a wreck.
    assert 0.75 < first(result).thrust / thrust < 1.35
    assert 0.3 < behind / 8 < 0.85 < beside / 8 < 1.2


@pytest.mark.parametrize(
    "scheme",
    [
        pytest.param(DEFAULT, id="default"),
        pytest.param(PAPER, id="paper"),
        *one_stage_changed("default", DEFAULT),
        *one_stage_changed("paper", PAPER),
    ],
)
def test_any_one_stage_can_be_swapped(scheme):
    simulation = tiny(scheme=scheme, particles_per_cell=16)
    assert_a_sound_wake(simulation.run(60 * simulation.time_step))


def test_a_step_too_long_for_the_cylinder_is_warned_of():
    with pytest.raises(ws.InputWarning, match=r"0\.8 times the depth of the cylinder"):
        tiny(scheme=ws.Scheme(disc="cylinder"))
    tiny(scheme=ws.Scheme(disc="cylinder", disc_thickness=80))


@pytest.mark.parametrize("scheme", [DEFAULT, PAPER], ids=["default", "paper"])
def test_the_papers_closure_runs_with_either_scheme(scheme):
    simulation = tiny(scheme=scheme, closure=ws.Closure.paper(), particles_per_cell=16)
    assert_a_sound_wake(simulation.run(60 * simulation.time_step))


@pytest.mark.parametrize(
    ("boundaries", "density"), [("jump", "drift"), ("jump", "transport"), ("reinsertion", "drift")]
)
def test_a_mix_that_cannot_carry_a_wake_says_so(boundaries, density):
    with pytest.raises((ws.InputError, ws.InputWarning), match="boundaries"):
        tiny(scheme=ws.Scheme(boundaries=boundaries, density=density))


@pytest.mark.slow
def test_every_mix_of_stages_keeps_its_particles_in_the_box():
    cases.allow_any_boundaries()
    for choices in itertools.product(*STAGE_CHOICES.values()):
        stages = dict(zip(STAGE_CHOICES, choices, strict=True))
        # A warm-up is the same step, taken earlier, and the second mix is refused.
        # A box this short starts undisturbed anyway.
        if {"warm-up", "undisturbed"} & set(choices) or {"jump", "drift"} <= set(choices):
            continue
        step = (PAPER if stages["disc"] == "cylinder" else DEFAULT).courant
        simulation = tiny(scheme=ws.Scheme(**stages, courant=step))
        simulation.step(10)
        particles, domain = simulation.particles, simulation.setup.domain
        assert len(particles) == pytest.approx(8 * np.prod(domain.cells), rel=0.03), stages
        assert np.abs(particles.velocities).max() < 20, stages
        assert particles.offsets.min() >= 0 and np.all(domain.size >= particles.offsets.T), stages


def counts_by_cell(simulation):
    return np.diff(cases.flow_of(simulation).state.store.start)


@pytest.mark.parametrize("boundaries", ["reinsertion", "jump"])
def test_the_papers_scheme_has_exactly_equal_counts_at_every_step(boundaries):
    cases.allow_any_boundaries()
    simulation = tiny(scheme=PAPER.replace(boundaries=boundaries, inflow="ambient"))
    for _ in range(30):
        simulation.step()
        np.testing.assert_array_equal(counts_by_cell(simulation), 8)


def test_the_drift_keeps_the_air_as_even_as_chance_allows():
    simulation = tiny(particles_per_cell=16)
    simulation.step(300)
    counts = counts_by_cell(simulation)
    assert counts.mean() == pytest.approx(16, rel=0.01)
    # A Poisson distribution's variance is its mean.
    assert counts.var() < 16 * (1 + 4 * np.sqrt(2 / len(counts)))
