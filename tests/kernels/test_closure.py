"""What any form of the closure must keep, and the paper's own formula."""

import numpy as np
import pytest

import windsdm as ws
from tests.kernels import boxes
from tests.kernels.boxes import Box, U, X, as_field, assert_close, by_cell, make_grid
from windsdm.flow.ambient import Levels
from windsdm.flow.closure import ambient_table, closure_constants, wake_tag
from windsdm.flow.tensors import packed, unpacked
from windsdm.kernels import layout

SURFACE_LAYER = ws.Atmosphere(8, 80, 0.1)
ATMOSPHERES = {
    "surface layer": SURFACE_LAYER,
    "fading": ws.Atmosphere.log_law(0.4, 0.03, depth=60),
    "veering": ws.Atmosphere.from_profile(
        {"z": [5, 20, 60, 100], "speed": [5, 6.5, 8, 8.2], "direction": [260, 265, 275, 290]},
        turbulence_intensity=0.1,
    ),
}


def levels_of(grid, atmosphere):
    return Levels.of(atmosphere, grid.spacing[2], grid.nz + 1)


def undisturbed(grid, levels):
    rows, level = np.zeros((grid.cells, layout.SMOOTHED)), boxes.corners(grid)[:, 2]
    rows[:, layout.MEAN : layout.MEAN + 2] = levels.mean[level]
    rows[:, layout.STRESS : layout.STRESS + 6] = packed(levels.stress[level])
    return rows


def disturbed(grid, levels, closure, rng):
    """Cells from calmer than the ambient air to a strong wake."""
    rows = undisturbed(grid, levels)
    rows[:, layout.MEAN : layout.MEAN + 3] += rng.normal(0, 0.2, (grid.cells, 3))
    root = rng.normal(size=(grid.cells, 3, 12)) * 10 ** rng.uniform(-1, 0.4, (grid.cells, 1, 1))
    rows[:, layout.STRESS : layout.STRESS + 6] = packed(root @ root.transpose(0, 2, 1) / 12)
    rows[:, layout.MEAN_TAG] = rng.random(grid.cells) * wake_tag(closure, 80.0)
    return rows


class Terms:
    """What the kernel makes of smoothed statistics, as tensors by cell."""

    def __init__(self, kernels, grid, levels, closure, rows, **constants):
        def run(threads):
            coefficients = grid.field(layout.COEFFICIENTS)
            kernels.closure.evaluate(
                coefficients, as_field(grid, rows), ambient_table(levels, closure),
                closure_constants(closure) | constants, grid.struct, threads,
            )  # fmt: skip
            return coefficients

        found = by_cell(boxes.on_any_threads(run))
        self.gradient = found[:, layout.GRADIENT : layout.GRADIENT + 9].reshape(-1, 3, 3)
        self.rate = found[:, layout.RATE]
        self.noise = unpacked(found[:, layout.NOISE : layout.NOISE + 6])
        self.stress = unpacked(rows[:, layout.STRESS : layout.STRESS + 6])
        self.tke = trace(self.stress) / 2
        self.production = -trace(self.gradient @ self.stress)


def trace(tensors):
    return np.trace(tensors, axis1=1, axis2=2)


@pytest.mark.parametrize("boundaries", ["open", "jump"])
@pytest.mark.parametrize("ny", [2, 16, 19])
def test_the_gradient_is_the_profiles_slope_plus_differences(kernels, rng, boundaries, ny):
    grid, closure = make_grid((5, ny, 4), boundaries=boundaries), ws.Closure()
    levels = levels_of(grid, SURFACE_LAYER)
    rows = disturbed(grid, levels, closure, rng)
    shape = grid.nx, grid.nz, grid.ny, 3
    change = (rows - undisturbed(grid, levels))[:, :3].reshape(shape)
    along = [np.gradient(change, grid.spacing[a], axis=boxes.FIELD_AXIS[a]) for a in range(3)]
    if grid.periodic:
        along[1] = (np.roll(change, -1, 2) - np.roll(change, 1, 2)) / (2 * grid.spacing[1])
    along[2][..., :2] += levels.slope[: grid.nz, None]
    # The wall cell follows the log law through its own wind, and w is zero on the ground.
    along[2][:, 0, :, :2] = rows[:, :2].reshape(*shape[:3], 2)[:, 0] * levels.slope[0, 0]
    along[2][:, 0, :, :2] /= levels.mean[0, 0]
    along[2][:, 0, :, 2] = change[:, :2, :, 2].sum(axis=1) / (2 * grid.spacing[2])
    expected = np.stack(along, axis=-1).reshape(-1, 3, 3)
    assert_close(Terms(kernels, grid, levels, closure, rows).gradient, expected)


@pytest.mark.parametrize("name", ATMOSPHERES)
def test_undisturbed_stresses_are_steady(kernels, name):
    grid, closure = make_grid((2, 3, 20)), ws.Closure()
    levels = levels_of(grid, ATMOSPHERES[name])
    terms = Terms(kernels, grid, levels, closure, undisturbed(grid, levels))
    half = -terms.gradient @ terms.stress
    loss = 2 * terms.rate[:, None, None] * terms.stress
    change = (1 - closure.c_2) * (half + half.transpose(0, 2, 1)) - loss + terms.noise
    assert np.abs(change / trace(loss)[:, None, None]).max() < 1e-3


@pytest.mark.parametrize("noise", ["shaped", "isotropic"])
def test_the_noise_makes_energy_change_by_production_less_dissipation(kernels, rng, noise):
    grid, closure = make_grid(), ws.Closure(noise=noise)
    levels = levels_of(grid, SURFACE_LAYER)
    terms = Terms(kernels, grid, levels, closure, disturbed(grid, levels, closure, rng), blending=0)
    dissipation = 2 * terms.rate * terms.tke / closure.c_rotta
    gain = (closure.c_rotta - 1) * dissipation + closure.c_2 * terms.production
    assert_close(trace(terms.noise), 2 * np.maximum(gain, 0), 1e-4)


def test_a_wake_dissipates_however_old_it_is_and_clean_air_does_not(kernels):
    grid, closure = make_grid(), ws.Closure()
    levels = levels_of(grid, SURFACE_LAYER)
    rows = undisturbed(grid, levels)
    rows[:, layout.STRESS : layout.STRESS + 6] *= 3

    def rate(tag, least):
        rows[:, layout.MEAN_TAG] = tag
        return Terms(kernels, grid, levels, closure, rows, blending=0, least_tag=least).rate

    assert_close(rate(1e-4, least=1e-3), rate(1.1e-3, least=0))
    assert np.all(rate(1e-4, least=1e-3) > rate(1e-4, least=0))
    assert_close(rate(0, least=1e-3), rate(0, least=0))


def test_blending_hastens_the_relaxation_in_wakes_and_changes_no_stress(kernels, rng):
    grid, closure = make_grid(), ws.Closure()
    levels = levels_of(grid, SURFACE_LAYER)
    rows = disturbed(grid, levels, closure, rng)
    plain, blended = (Terms(kernels, grid, levels, closure, rows, blending=b) for b in (0, 70))
    assert_close(blended.rate, plain.rate + 70 * np.sqrt(plain.tke) * rows[:, layout.MEAN_TAG])
    assert (blended.rate - plain.rate).max() * grid.dt > 0.25

    def change_in_a_step(one):
        x = one.rate[:, None, None] * grid.dt
        rapid = closure.c_2 * one.gradient @ one.stress * np.exp(-x) * -np.expm1(-x) / x
        slow = (one.noise / (2 * x) * grid.dt - one.stress) * -np.expm1(-2 * x)
        return slow + grid.dt * (rapid + rapid.transpose(0, 2, 1))

    assert_close(change_in_a_step(blended), change_in_a_step(plain), 1e-4)


@pytest.mark.parametrize("name", ATMOSPHERES)
def test_the_noise_is_a_covariance_in_calm_air_and_in_wakes(kernels, rng, name):
    grid, closure = make_grid((5, 19, 20)), ws.Closure()
    levels = levels_of(grid, ATMOSPHERES[name])
    rows = disturbed(grid, levels, closure, rng)
    rows[::50, layout.STRESS : layout.STRESS + 6] = 0
    terms = Terms(kernels, grid, levels, closure, rows)
    assert np.isfinite(terms.rate).all() and terms.rate.min() >= 0
    assert np.all(np.linalg.eigvalsh(terms.noise)[:, 0] >= -1e-6 * trace(terms.noise))


def test_the_papers_closure_is_its_formula(kernels, rng):
    grid, closure = make_grid(), ws.Closure.paper(c_eps=0.08, mixing_height=9.0)
    levels = levels_of(grid, SURFACE_LAYER)
    terms = Terms(kernels, grid, levels, closure, disturbed(grid, levels, closure, rng))
    length = 0.4 * np.minimum(levels.heights[boxes.corners(grid)[:, 2]], 9.0)
    dissipation = 0.08 * terms.tke**1.5 / length
    c_0 = np.maximum(2 / 3 * (1.8 + 0.6 * terms.production / dissipation - 1), 0)
    assert (c_0 == 0).any()
    assert_close(terms.rate, 1.8 * dissipation / (2 * terms.tke))
    assert_close(terms.noise, (c_0 * dissipation)[:, None, None] * np.eye(3))


@pytest.mark.parametrize("conservative", [False, True])
@pytest.mark.parametrize("variances", [(2 / 3, 2 / 3, 2 / 3), (1.5, 0.4, 0.1)])
def test_turbulence_decays_and_returns_to_isotropy(kernels, rng, conservative, variances):
    # Cells so large that the mean has no gradient. With this length, eps = k^1.5 / (1 m).
    grid = make_grid((2, 4, 2), (1e6, 1e6, 1e6), dt=0.01)
    closure, steps = ws.Closure.paper(c_eps=0.4, mixing_height=1.0), 150
    calm = np.zeros((3, 2))
    levels = Levels(np.full(3, 1e6), calm, calm, np.tile(np.eye(3), (3, 1, 1)), np.zeros((4, 2)))
    ambient, box = ambient_table(levels, closure), Box(grid, rng, counts=3000)
    box.particles[U] = rng.normal(0, np.sqrt(variances), (len(box.cell), 3))
    box.particles[:, layout.TAG] = 0
    positions, tally, zero = box.particles[X].copy(), box.tally(), grid.scalar_field()
    moments, coefficients = grid.field(layout.MOMENTS), grid.field(layout.COEFFICIENTS)
    smoothed = grid.field(layout.SMOOTHED)
    options = {"c_2": closure.c_2, "ageing": 0, "linear_mean": False, "conservative": conservative}
    rest = grid.struct, 1
    for step in range(steps):
        kernels.moments.measure(moments, box.data, box.start, smoothed, coefficients, False, *rest)
        kernels.moments.update(smoothed, None, moments, coefficients, zero, 0.0, False, *rest)
        kernels.closure.evaluate(coefficients, smoothed, ambient, closure_constants(closure), *rest)
        kernels.push.push(
            box.data, *tally, box.start, moments, coefficients, zero, zero, ambient,
            boxes.noise_table(step, 2**14), step, options, *rest,
        )  # fmt: skip
        box.particles[X] = positions

    tke = (1 + steps * grid.dt / 2) ** -2
    anisotropy = (np.array(variances) / 2 - 1 / 3) * tke ** (closure.c_rotta - 1)
    expected = 2 * tke * (anisotropy + 1 / 3)
    error = np.sqrt(2 / len(box.cell))
    np.testing.assert_allclose(box.particles[U].var(axis=0, dtype=float), expected, rtol=4 * error)
