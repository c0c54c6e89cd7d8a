"""A farm's yearly energy, from gross to P90, by turbine and by sector."""

import importlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windsdm.errors import InputError
from windsdm.files import PathLike
from windsdm.model import checks
from windsdm.model.checks import Floats
from windsdm.studies.energy import assessment
from windsdm.studies.energy.assessment import Basis

_COLUMNS = ("gross_mwh", "net_mwh", "net_mwh_error", "wake_loss", "wake_loss_error")
CAUSES = {
    "own_wake_loss": "own wakes",
    "neighbour_loss": "neighbours' wakes",
    "blockage_loss": "blockage",
}


class AnnualEnergy:
    """What `annual_energy` returns. Energies are in MWh a year, and errors are one standard error.

    Attributes
    ----------
    gross_mwh : float
        What the turbines would make if each stood alone and faced the wind.
    net_mwh, net_mwh_error : float
        What they make in each other's wakes and their neighbours'. No other loss is taken off.
    wake_loss, wake_loss_error : float
        1 - net / gross, as a fraction; zero where there is no energy to lose. The errors are those
        of sampling in the farm's runs, which a march does not have. They leave out that of the
        flows over terrain, which another `seed` shows.
    own_wake_loss, neighbour_loss, blockage_loss : float
        Its parts, which add up to it. The particles cannot tell blockage apart: it lies in the
        other two, is NaN here, and has no column in the tables.
    delivered_mwh : float
        The net energy after the named `losses`: the P50.
    turbines, sectors : pandas.DataFrame
        All of these figures for each turbine, and for each sector of the climate.
    dataset : xarray.Dataset
        The same on (`sector`, `turbine`).
    wake_loss_uncertainty : float
        The model's own error in `wake_loss`, as one standard deviation.
    losses, uncertainty : dict
        Fractions by name. The uncertainties are standard deviations of the delivered energy. They
        include `wakes`, the model's, unless one was given for wakes, and any `sampling`.
    total_uncertainty : float
        Their sum in quadrature.
    turbulence : xarray.Dataset
        As `effective_turbulence` gives it.
    runs : int
        How many simulations it rests on.
    engine : str
        Which made them.
    assumptions, warnings : list of str
        What the climate did not say and what was taken in its place; and every doubt on the way.
    """

    def __init__(
        self,
        basis: Basis,
        stages: Sequence[Floats],
        draws: Floats,
        turbulence: xr.Dataset,
        runs: int,
        assumptions: list[str],
        warnings: list[str],
    ) -> None:
        # Arrays end in (sector, turbine). `stages` are the gross, and what is left after each of
        # `CAUSES`; `draws` holds nets with the sampling noise drawn anew.
        gross, net, farm, resource = stages[0], stages[-1], basis.farm, basis.resource
        kept = math.prod(1 - loss for loss in basis.losses.values())

        def figures(*axes: int) -> dict[str, Any]:
            whole, left = gross.sum(axis=axes), net.sum(axis=axes)
            error = np.sqrt(((draws - net).sum(axis=axes) ** 2).mean(axis=0))
            scale = np.where(whole > 0, whole, np.inf)
            values = whole, left, error, (whole - left) / scale, error / scale
            lost = -np.diff(stages, axis=0).sum(axis=axes) / scale + 0.0
            named = dict(zip([*_COLUMNS, *CAUSES], [*values, *lost], strict=True))
            if basis.engine != "march":
                del named["blockage_loss"]
            return named | {"delivered_mwh": left * kept}

        total = {name: float(value) for name, value in figures(-2, -1).items()}
        self.gross_mwh, self.net_mwh, self.net_mwh_error = (total[k] for k in _COLUMNS[:3])
        self.wake_loss, self.wake_loss_error = (total[k] for k in _COLUMNS[3:])
        parts = (total.get(name, math.nan) for name in CAUSES)
        self.own_wake_loss, self.neighbour_loss, self.blockage_loss = parts
        self.delivered_mwh = total["delivered_mwh"]
        self.turbines = farm.layout[["name", "x", "y"]].assign(**figures(-2))
        self.sectors = pd.DataFrame(
            {"direction": resource.direction, "frequency": resource.frequency, **figures(-1)}
        )
        sector = "sector", resource.direction, {"units": "degree"}
        self.dataset = xr.Dataset(coords={"sector": sector, "turbine": np.array(farm.names, str)})
        for name, values in figures().items():
            units = {"units": "MWh" if "mwh" in name else "1"}
            self.dataset[name] = ("sector", "turbine"), values, units
        self.engine = self.dataset.attrs["engine"] = basis.engine
        self.turbulence, self.runs, self._basis = turbulence, runs, basis
        self.assumptions, self.warnings = assumptions, warnings

        self.wake_loss_uncertainty = assessment.WAKE_LOSS_UNCERTAINTY * abs(self.wake_loss)
        self.losses, self.uncertainty = dict(basis.losses), dict(basis.uncertainty)
        left = self.net_mwh or math.inf
        if not assessment.covers_wakes(self.uncertainty):
            self.uncertainty["wakes"] = self.wake_loss_uncertainty * self.gross_mwh / left
        if self.net_mwh_error > 0:
            given = self.uncertainty.get("sampling", 0)
            self.uncertainty["sampling"] = math.hypot(given, self.net_mwh_error / left)
        self.total_uncertainty = math.hypot(*self.uncertainty.values())

    def exceedance(self, probability: float) -> float:
        """Return the delivered energy in MWh a year that is exceeded this often: 0.9 gives P90.

        The error is taken to be normal, with the deviation `total_uncertainty`.
        """
        hint = "write 0.9 for P90"
        probability = checks.number("the probability", probability, above=0, most=1, hint=hint)
        if probability == 1:
            raise InputError("no energy is certain; give a probability under 1, such as 0.99")
        shortfall = NormalDist().inv_cdf(probability) * self.total_uncertainty
        return self.delivered_mwh * max(1 - shortfall, 0.0)

    def report(
        self, path: PathLike, *, title: str | None = None, inputs: Mapping[str, str] | None = None
    ) -> Path:
        """Write the assessment as one HTML page that needs no network, and return its path.

        Parameters
        ----------
        path : str or path
        title : str, optional
            The project's name.
        inputs : mapping, optional
            More to put on record, by label: the sources of the data, the author and so on.
        """
        # Pictures stand above the studies, and take long to import.
        page = importlib.import_module("windsdm.report.page")
        return page.write(self, self._basis, path, title, inputs)

    def __repr__(self) -> str:
        places = 0 if self.gross_mwh >= 1e4 else 2
        errors = f" +- {self.net_mwh_error:,.{places}f}", f" +- {self.wake_loss_error:.2%}"
        of_net, of_loss = ("", "") if self.engine == "march" else errors
        lines = [
            f"Gross energy  {self.gross_mwh:,.{places}f} MWh a year",
            f"Net energy    {self.net_mwh:,.{places}f}{of_net} MWh",
            f"Wake loss     {self.wake_loss:z.2%}{of_loss}",
        ]
        if self.wake_loss:
            shares = {words: getattr(self, name) for name, words in CAUSES.items()}
            parts = [f"{words} {share:z.2%}" for words, share in shares.items() if abs(share) > 0]
            lines += [f"  of which    {', '.join(parts)}"] * (len(parts) > 1)
            given = assessment.covers_wakes(self._basis.uncertainty)
            unused = f"; {given!r} replaces it in the P90" if given else ""
            lines += [f"  model error +- {100 * self.wake_loss_uncertainty:.2f} points{unused}"]
        if self._basis.losses or self._basis.uncertainty:
            lines += [
                f"Delivered     {self.delivered_mwh:,.{places}f} MWh (P50)",
                f"P90           {self.exceedance(0.9):,.{places}f} MWh, "
                f"at an uncertainty of {self.total_uncertainty:.1%}",
            ]
        return "\n".join(lines)
