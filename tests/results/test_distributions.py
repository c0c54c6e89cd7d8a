import numpy as np
import pytest
from scipy import stats

import windsdm as ws
from tests.results.synthetic import UTM, gaussian_wakes, row, synthetic_result
from windsdm.model.particles import Particles

COUNT = 20_000
FREE, EDGE, LOW = (-300.0, 5.0, 70.0), (200.0, 36.0, 70.0), (-300.0, 0.0, 9.0)


@pytest.fixture(scope="module")
def result():
    return synthetic_result(row(1), probes=[FREE, EDGE, LOW], probe_samples=COUNT, noise=0)


def truth(result, point):
    """The mean and deviation of u that the particles were drawn with."""
    (u, _, _), gain = gaussian_wakes(result.farm, result.atmosphere)(*np.array(point)[:, None])
    return u[0], np.sqrt(gain[0] * result.atmosphere.stresses(point[2])[0, 0])


@pytest.mark.parametrize("point", [FREE, EDGE, LOW])
def test_a_probe_recovers_the_gaussian_of_its_own_point(result, point):
    found, (_, std) = result.pdf(point), truth(result, point)
    assert (found.source, len(found)) == ("probe", COUNT)
    assert found.mean == pytest.approx(result.sample(point)["u"][0])
    # Four standard errors each.
    assert found.std == pytest.approx(std, rel=4 / (2 * COUNT) ** 0.5)
    assert abs(found.skewness) < 4 * (6 / COUNT) ** 0.5
    assert abs(found.kurtosis - 3) < 4 * (24 / COUNT) ** 0.5


def test_a_shear_layer_thinner_than_the_grid_is_not_taken_for_turbulence():
    def flow(x, y, z):
        return (6 + 2 * np.tanh(y / 12), 0 * x, 0 * x), 0.25

    box, point = ws.Domain((100, 100, 100), (5, 10, 10), (0, -50)), (50, 0, 55)
    result = synthetic_result(ws.Farm(), domain=box, flow=flow, probes=[point], noise=0)
    assert result.probes[0].u.std() > 2 * 0.32
    assert result.pdf(point).std == pytest.approx(0.32, rel=4 / (2 * COUNT) ** 0.5)


def test_a_skewed_wind_keeps_its_shape():
    result = synthetic_result(row(1), probes=[FREE], particles=0, noise=0)
    seen, gamma = result.probes[0], stats.gamma(8, scale=0.2)
    velocities = seen.velocities.copy()
    velocities[0] = result.atmosphere.speed(seen.z) - gamma.ppf((np.arange(COUNT) + 0.5) / COUNT)
    result.probes = (Particles(seen.corner, seen.offsets, velocities),)
    found = result.pdf(FREE)
    assert found.skewness == pytest.approx(-gamma.stats("s"), abs=0.01)
    assert found.kurtosis == pytest.approx(3 + gamma.stats("k"), abs=0.03)
    assert found.std == pytest.approx(gamma.std(), rel=0.01)


def test_away_from_probes_the_neighbourhood_grows_to_hold_the_samples(result):
    point = (240, -36, 75)
    near, far = result.pdf(point, neighbours=200), result.pdf(point, neighbours=1600)
    assert (far.source, len(near), len(far)) == ("particles", 200, 1600)
    np.testing.assert_allclose(np.divide(far.reach, near.reach), 2, rtol=0.2)
    assert far.mean == pytest.approx(result.sample(point)["u"][0])
    assert far.std == pytest.approx(truth(result, point)[1], rel=4 / 3200**0.5)
    assert "within" in repr(far)
    with pytest.warns(ws.InputWarning, match="probes="):
        result.pdf(point, neighbours=10_000)


def test_quantiles_exceedance_and_histogram_agree(result):
    found = result.pdf(FREE, "speed")
    assert found.quantile(0.99) == pytest.approx(found.mean + 2.326 * found.std, abs=0.07)
    np.testing.assert_allclose(found.exceedance(found.quantile([0.1, 0.99])), [0.9, 0.01])
    density, edges = found.histogram(25)
    assert density @ np.diff(edges) == pytest.approx(1)
    density, edges = found.histogram([found.quantile(0.75), 20])
    assert density @ np.diff(edges) == pytest.approx(0.25)
    with pytest.warns(ws.InputWarning, match="too few"):
        found.quantile(0.99999)
    with pytest.raises(ws.InputError, match="fraction"):
        found.quantile(99)


def test_the_joint_distribution_carries_the_shear_stress(result):
    joint = result.pdf(FREE, ("u", "w"))
    assert joint.correlation[0, 1] == pytest.approx(-1 / 3, abs=4 / COUNT**0.5)
    assert joint.covariance[0, 0] == pytest.approx(joint["u"].std ** 2)
    density, (first, second) = joint.histogram([10, 12])
    assert np.diff(first) @ density @ np.diff(second) == pytest.approx(1)


@pytest.mark.parametrize("direction", [0, 1, 359])
def test_direction_runs_on_through_north(direction):
    probe = (UTM[0], UTM[1] + 300, 70)
    result = synthetic_result(row(1, direction, UTM), direction, probes=[probe], particles=0)
    found = result.pdf(probe, "direction")
    assert 0 <= found.mean < 360
    assert abs((found.mean - direction + 180) % 360 - 180) < 0.25
    assert found.std == pytest.approx(np.degrees(0.08 * 1.9 / 2.4), rel=0.03)
    for limit in (355, 5):
        gap = (limit - direction + 180) % 360 - 180
        assert found.exceedance(limit) == pytest.approx(stats.norm.sf(gap / found.std), abs=0.015)


def test_too_few_samples_or_none_are_named():
    result = synthetic_result(row(1), probes=[FREE], probe_samples=30, particles=0)
    with pytest.raises(ws.InputError, match=r"too few samples.*\(-300, 5, 70\).*are 30"):
        result.pdf(FREE)
    with pytest.raises(ws.InputError, match=r"no probe at \(200, 36, 70\).*no particles"):
        result.pdf(EDGE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((FREE, "sped"), "did you mean 'speed'"),
        ((FREE, ["u", "u"]), "once"),
        (([FREE, EDGE],), "give one"),
        (((0, 0, 9000),), "outside the domain"),
    ],
)
def test_bad_arguments_are_named(result, arguments, message):
    with pytest.raises(ws.InputError, match=message):
        result.pdf(*arguments)
