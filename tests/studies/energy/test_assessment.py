import math

import numpy as np
import pytest

import windsdm as ws
from tests.studies.energy.formula import FormulaExecutor
from windsdm.march.farm import MarchedFarm
from windsdm.studies.energy.assessment import WAKE_LOSS_UNCERTAINTY

V80 = ws.library.turbine("v80")
PAIR = ws.Farm.grid(V80, 1, 2, 5)
AIR = {"height": 70, "turbulence_intensity": 0.08}
WEST = ws.Resource([270], [1], wind_speed=[8], speed_frequency=[[1]], **AIR)
MWH = 8760 / 1e6


def energy(farm=PAIR, resource=WEST, **options):
    return ws.annual_energy(farm, resource, progress=False, **options)


def marched(*x, blockage=True):
    farm = ws.Farm.from_layout(V80, x, [0] * len(x))
    return MarchedFarm(farm, ws.Atmosphere(8, 70, 0.08)).solve(blockage=blockage).power * MWH


def test_the_loss_is_split_as_marches_without_each_cause_split_it():
    year = energy(neighbours=ws.Farm().add(V80, -600, 0))
    own, unblocked = marched(0, 400, blockage=False), marched(0, 400, -600, blockage=False)[:2]
    net, gross = marched(0, 400, -600)[:2], year.gross_mwh
    assert year.turbines["name"].tolist() == ["T1", "T2"]
    assert gross == pytest.approx(energy().gross_mwh)
    assert year.turbines["net_mwh"].values == pytest.approx(net, rel=1e-4)
    assert year.own_wake_loss == pytest.approx(1 - own.sum() / gross, abs=1e-3)
    assert year.neighbour_loss == pytest.approx((own - unblocked).sum() / gross, abs=1e-3)
    causes = year.turbines[["own_wake_loss", "neighbour_loss", "blockage_loss"]]
    assert causes.sum(axis=1).values == pytest.approx(year.turbines["wake_loss"].values)


def test_a_neighbour_downwind_blocks_and_makes_no_wake():
    year = energy(ws.Farm().add(V80, 0, 0), neighbours=ws.Farm().add(V80, 200, 0))
    assert year.blockage_loss > 0.002
    assert (year.own_wake_loss, year.neighbour_loss) == pytest.approx((0, 0), abs=1e-4)


def test_a_neighbour_of_another_size_far_aside_costs_nothing():
    year = energy(neighbours=ws.Farm().add(ws.library.turbine("nrel5mw"), 0, 3000))
    assert year.neighbour_loss == pytest.approx(0, abs=1e-4)


def test_losses_multiply_and_uncertainties_add_in_quadrature():
    year = energy(losses={"a": 0.1, "b": 0.2}, uncertainty={"wind": 0.04, "Wake model": 0.03})
    assert year.net_mwh == energy().net_mwh
    assert year.delivered_mwh == year.exceedance(0.5) == pytest.approx(0.72 * year.net_mwh)
    assert year.turbines["delivered_mwh"].sum() == pytest.approx(year.delivered_mwh)
    assert year.exceedance(0.9) == pytest.approx(year.delivered_mwh * (1 - 1.281552 * 0.05))
    assert "P90" in str(year) and "'Wake model' replaces it in the P90" in str(year)


def test_with_none_given_for_wakes_the_models_own_is_used():
    year = energy(uncertainty={"wind": 0.04})
    own = WAKE_LOSS_UNCERTAINTY * (year.gross_mwh - year.net_mwh) / year.net_mwh
    assert year.total_uncertainty == pytest.approx(math.hypot(0.04, own))
    assert year.wake_loss_uncertainty == pytest.approx(WAKE_LOSS_UNCERTAINTY * year.wake_loss)
    assert "model error" in str(year) and "replaces" not in str(year)


def test_the_particles_add_their_sampling_error_and_tell_no_blockage():
    others = ws.Farm().add(V80, -600, 0)
    year = energy(executor=FormulaExecutor(noise=0.002), seed=0, quality="quick", neighbours=others)
    assert year.uncertainty["sampling"] == pytest.approx(year.net_mwh_error / year.net_mwh)
    assert year.own_wake_loss + year.neighbour_loss == pytest.approx(year.wake_loss)
    assert year.neighbour_loss > 0.05
    assert np.isnan(year.blockage_loss)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"losses": {"grid": 2}}, "'grid' in losses is 2.*0.02 for 2%"),
        ({"losses": 0.1}, "give each share a name"),
        ({"uncertainty": {"wind": -0.1}}, "zero or more"),
        ({"neighbours": [(0, 0)]}, "neighbours"),
        ({"neighbours": PAIR}, "'T1' and 'neighbour T1' overlap"),
        ({"woehler": 0}, "woehler"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ws.InputError, match=message):
        energy(**options)


def test_doubts_are_given_and_kept():
    with pytest.warns(ws.InputWarning, match="'blockage' comes on top") as caught:
        year = energy(losses={"blockage": 0.02})
    assert year.warnings == [str(one.message) for one in caught]
    assert caught[0].filename == __file__
    for probability in (0, 1, 90):
        with pytest.raises(ws.InputError, match="probability"):
            year.exceedance(probability)
