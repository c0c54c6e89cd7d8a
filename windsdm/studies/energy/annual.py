"""`annual_energy`: what a farm makes in a year of a wind climate."""

import functools
import math
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from windsdm.errors import Heard, InputError, InputWarning, SimulationError
from windsdm.files import PathLike
from windsdm.model import checks
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.air.resource import Resource, overlap
from windsdm.model.air.resource_air import RULES, energy_weight
from windsdm.model.checks import Floats
from windsdm.model.site.farm import Farm
from windsdm.model.site.terrain import Terrain
from windsdm.progress import say
from windsdm.studies import ground, workers
from windsdm.studies.batch import Batch, failures, time_in_words
from windsdm.studies.energy import assessment, turbulence
from windsdm.studies.energy.climate import Climate, climates_of
from windsdm.studies.energy.site import Flat, Hilly, checked_mast
from windsdm.studies.energy.wakes import Wakes, directions_of
from windsdm.studies.energy.yields import AnnualEnergy
from windsdm.studies.engines import flow_model, implied_engine

# From a mean power in W to MWh in a year of 8760 hours.
_MWH_A_YEAR = 8760 / 1e6
# Draws of the runs' noise; they give the energy's error to a tenth of itself.
_DRAWS = 50


def annual_energy(
    farm: Farm,
    resource: Resource,
    executor: Executor | None = None,
    *,
    engine: str | None = None,
    output: PathLike | None = None,
    turbulence_intensity: ArrayLike | None = None,
    shear_exponent: ArrayLike | None = None,
    obukhov_length: ArrayLike | None = None,
    veer: ArrayLike | None = None,
    density: float | None = None,
    atmosphere: Atmosphere | None = None,
    direction_step: float | Literal["auto"] | None = "auto",
    wind_speeds: ArrayLike | None = None,
    terrain: Terrain | None = None,
    mast: tuple[float, float] | None = None,
    neighbours: Farm | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> AnnualEnergy:
    """Return a farm's energy in a year: gross, net of wakes, and delivered, with its P90.

    The farm is simulated all round the compass at a few wind speeds, and its wakes are
    scaled to the others by thrust. The number of runs and their time are printed first.

    Parameters
    ----------
    farm : Farm
    resource : Resource
        The wind climate. Without a height it is taken to hold at the hubs.
    executor, output
        As for `sweep`: where the runs go, and a folder that keeps them for a later call.
    engine : {"march", "particles"}, optional
        By default the march, unless an option that only the particles have is given, such as
        `seed` or `duration`, or `output` holds their runs.
    turbulence_intensity, shear_exponent, obukhov_length, veer, density : optional
        As for `Resource`, in place of the climate's own.
    atmosphere : Atmosphere, optional
        Gives the profile, the turbulence and the density. Its speed and direction do not matter.
    direction_step : float or None
        The most degrees between simulated directions; by default 4 for the march and 6 for the
        particles. With None the wind blows only from the middle of each sector, which benchmarks
        prescribe but no real wind does.
    wind_speeds : array_like, optional
        The speeds to simulate, in m/s at the climate's height; by default chosen by thrust.
    terrain : Terrain, optional
        The gross energy then has the ground's speed-up in it. The flows over the ground take
        minutes, and are kept for any later layout on the same map and with the same `seed`.
    mast : (float, float), optional
        Where on the terrain the climate was measured. By default it holds over flat ground upwind.
    neighbours : Farm, optional
        Turbines that make wakes and are not counted. The farm is also run without them.
    losses : mapping, optional
        Fractions by name, such as ``{"availability": 0.03}``. What they leave is multiplied.
    uncertainty : mapping, optional
        Standard deviations by name, as fractions of the energy. They add in quadrature. Unless
        one has "wake" in its name, the model's own is added.
    progress : bool, optional
        False prints nothing. The progress bar shows by default only on a terminal or in a notebook.
    **options
        As for `sweep`: `quality`, `seed`, `threads`, `margins`, `duration` and so on. Also
        `woehler` and `turbulence_spread`, as for `effective_turbulence`.

    Returns
    -------
    AnnualEnergy
        With `gross_mwh`, `net_mwh`, `wake_loss`, `delivered_mwh`, `exceedance`, `report` and more.

    Raises
    ------
    SimulationError
        If a run fails. The others are finished and stored first.
    """
    options |= {"turbulence_intensity": turbulence_intensity, "density": density, "veer": veer}
    options |= {"shear_exponent": shear_exponent, "obukhov_length": obukhov_length}
    options |= {"direction_step": direction_step, "wind_speeds": wind_speeds, "output": output}
    options |= {"terrain": terrain, "mast": mast, "neighbours": neighbours}
    options |= {"losses": losses, "uncertainty": uncertainty}
    study = EnergyStudy(farm, resource, executor, engine=engine, atmosphere=atmosphere, **options)
    if progress is not False:
        say(study.describe())
    return study.run(progress)


def effective_turbulence(
    farm: Farm,
    resource: Resource,
    *,
    woehler: float = 10,
    turbulence_spread: float | None = None,
    **options: Any,
) -> xr.Dataset:
    """Return each turbine's effective turbulence by IEC 61400-1, and the class that it needs.

    In each direction the variance that the simulated wakes add is put on the ambient's
    representative value. The directions are then averaged as fatigue is, by the Woehler exponent.

    Parameters
    ----------
    farm : Farm
    resource : Resource
        Its turbulence intensity is the mean one.
    woehler : float
        About 10 for glass-fibre blades, and 4 for welded steel.
    turbulence_spread : float, optional
        The standard deviation of the ambient sigma_u over its mean; the representative value
        lies 1.28 of them above it. By default that of the standard's normal turbulence model.
    **options
        As for `annual_energy`: `neighbours`, `terrain`, `turbulence_intensity` and so on.

    Returns
    -------
    xarray.Dataset
        On (`turbine`, `wind_speed`), which is the free wind at the hub: `effective_turbulence`,
        the same with no wakes as `ambient_turbulence`, and whether a class is `checked` there.
        On `turbine`: `turbulence_class` ("C", "B", "A", "A+", or "S" above them all), the least
        I_ref that would do as `reference_intensity`, and the free `mean_speed`. On (`category`,
        `wind_speed`): `class_limit`. `frandsen_turbulence` and `frandsen_class` have the standard's
        formula in place of the simulated wakes.
    """
    fatigue: dict[str, Any] = {"woehler": woehler, "turbulence_spread": turbulence_spread}
    return annual_energy(farm, resource, **fatigue, **options, split=False).turbulence


class EnergyStudy:
    """A yearly energy that is planned but not yet run; `annual_energy` describes the arguments.

    `fallback` holds arguments of `Atmosphere` for what the climate does not say. `parts` has the
    share and the `Wakes` of each part of the climate, which give any power once `solve` is done.
    Their farm has the neighbours after its own turbines. Without `split`, the farm is not also run
    alone, and the neighbours' wakes count as its own.
    """

    def __init__(
        self,
        farm: Farm,
        resource: Resource,
        executor: Executor | None = None,
        *,
        engine: str | None = None,
        output: PathLike | None = None,
        atmosphere: Atmosphere | None = None,
        fallback: Mapping[str, Any] | None = None,
        direction_step: Any = "auto",
        wind_speeds: ArrayLike | None = None,
        mast: Any = None,
        neighbours: Farm | None = None,
        split: bool = True,
        losses: Mapping[str, float] | None = None,
        uncertainty: Mapping[str, float] | None = None,
        woehler: float = 10,
        turbulence_spread: float | None = None,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        checks.instance("farm", farm, Farm)
        if not len(farm):
            raise InputError("the farm has no turbines; add one")
        air = {name: options.pop(name, None) for name in (*RULES, "density")}
        engine, self._why = implied_engine(options, output) if engine is None else (engine, "")
        seed = checks.whole_number("seed", options.pop("seed", None) or 0, least=0)
        self.model = model = flow_model(engine, options)
        self._quality = options.get("quality") or "default"
        if options.get("domain") is not None or options.get("probes") is not None:
            raise InputError(
                "a domain or probes cannot serve every direction; leave them out, and give "
                "margins= to size the box"
            )
        automatic = isinstance(direction_step, str) and direction_step == "auto"
        step = model.direction_step if automatic else direction_step
        if step is not None:
            step = checks.number("direction_step", step, "degrees", least=0.5, most=90)
        self._fatigue = turbulence.checked(woehler, turbulence_spread)
        self._uncertainty = assessment.fractions("uncertainty", uncertainty)
        self._farm, self._resource, self._mast = farm.copy(), resource, mast
        self._choices, self._options, self._split = (step, wind_speeds, seed), options, split
        self._places = workers.as_executor(executor), output, threads
        with Heard() as self._heard:
            self.losses = assessment.checked_losses(losses)
            self._whole = assessment.joined(farm, neighbours)
            self._neighbours = (neighbours or Farm()).copy()
            self._climates = climates_of(resource, farm.hubs[:, 2], atmosphere, fallback, **air)
            self._sites = [
                _site(self._whole, c, step, mast, seed, options) for _, c in self._climates
            ]
            self._flows = [flow for site in self._sites for flow in site.flows]
            if not self._flows:
                self._batch  # noqa: B018 (on flat ground, every case can be checked at once)

    @functools.cached_property
    def parts(self) -> list[tuple[float, Wakes]]:
        """See the class. Over terrain, the flows are worked out first."""
        with self._heard:
            self.work_out(progress=False)
            self._sites[0].check(self._farm.hubs, [f"turbine {n!r}" for n in self._farm.names])
            return [
                (share, Wakes(self._whole, climate, self.model, *self._choices, site))
                for (share, climate), site in zip(self._climates, self._sites, strict=True)
            ]

    @functools.cached_property
    def _wakes(self) -> list[Wakes]:
        """Those of the parts, and then the same without the neighbours."""
        whole, (step, _, seed) = [wakes for _, wakes in self.parts], self._choices
        if not (self._neighbours and self._split):
            return whole
        farm = assessment.without_wakes_of(self._neighbours, self._farm)
        # The whole farm has given every warning that a part of it can.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return whole + [
                Wakes(farm, w.climate, self.model, step, w.speeds.tolist() or None, seed, w.site)
                for w in whole
            ]

    @functools.cached_property
    def _batch(self) -> Batch:
        jobs = [job for wakes in self._wakes for job in wakes.runs.jobs]
        return Batch(self.model, jobs, *self._places)

    def describe(self) -> str:
        """Return the climate, the runs that are needed and about how long they take, in words."""
        pending = ground.missing(self._flows)
        lines = self._winds_in_words(planned=not pending)
        lines += [("" if n else "Assumed", fact) for n, fact in enumerate(self._assumed())]
        named = f"{self.model.engine} at {self._quality} quality, {self._why}"
        engine = [("Engine", named.removesuffix(", "))]
        if self._flows:
            left = "all kept from an earlier run"
            if pending:
                cores = workers.cores(self._places[0], self._places[2], len(pending))
                time = time_in_words(ground.seconds(pending) / cores)
                left = f"{len(pending)} to run, roughly {time} on {cores} core{'s' * (cores > 1)}"
            lines += [("Terrain", f"{len(self._flows)} flows with no turbines; {left}")]
        if pending:
            lines += [*engine, ("Runs", "planned once those are known")]
        elif total := len(self._batch.cases):
            whole = sum(wakes.runs.of_farm for _, wakes in self.parts)
            own = sum(wakes.runs.of_farm for wakes in self._wakes)
            apart = f", {own - whole} without its neighbours" * (own > whole)
            lone = f" and {total - own} of a lone turbine" * (total > own)
            lines += [
                *engine,
                ("Runs", f"{whole} of the farm{apart}{lone}; {self._batch.describe()}"),
            ]
        else:
            lines += [("Runs", "none, since no turbine can stand in a wake")]
        return "\n".join(f"{title:<10} {text}" for title, text in lines)

    def solve(self, progress: bool | None = None) -> None:
        """Make the runs that are not stored."""
        with self._heard:
            self.work_out(progress)
            labels = [label for wakes in self._wakes for label in wakes.labels]
            outcomes = self._batch.run(progress, labels) if labels else []
        count, causes = failures(outcomes, labels)
        if causes:
            raise SimulationError(f"{count} runs failed, so the year cannot be summed:\n{causes}")
        remaining = iter(outcomes)
        for wakes in self._wakes:
            wakes.take([next(remaining) for _ in wakes.runs.jobs])

    def run(self, progress: bool | None = None) -> AnnualEnergy:
        """Make the runs that are not stored, and sum the year."""
        self.solve(progress)
        parts, apart = self._wakes[: len(self.parts)], self._wakes[len(self.parts) :]
        gross, net = self.year([w.gross() for w in parts]), self.year([w.net() for w in parts])
        marched = self.model.engine == "march"
        unblocked = self.year([w.net(blockage=False) for w in parts]) if marched else net
        own = self.year([w.net(blockage=not marched) for w in apart]) if apart else unblocked
        draws, runs = net[None], len(self._batch.cases)
        if self.model.noisy and not all(wakes.runs.has_errors for wakes in parts):
            draws = draws * np.nan
        elif self.model.noisy and runs:
            noise = np.random.default_rng(0)
            draws = np.array([self.year([w.net(noise) for w in parts]) for _ in range(_DRAWS)])
        basis = assessment.Basis(
            self._farm, self._neighbours, self._resource, self.model.engine, self._mast,
            self.losses, self._uncertainty, self._winds_in_words(), self._typical(gross),
        )  # fmt: skip
        loads = turbulence.assess(self.parts, self._farm, *self._fatigue)
        doubts = self._assumed(), list(self._heard.messages)
        return AnnualEnergy(basis, (gross, own, unblocked, net), draws, loads, runs, *doubts)

    def year(self, powers: list[Floats]) -> Floats:
        """Sum the parts' mean powers in W to MWh a year, shaped (sectors, own turbines)."""
        terms = [
            share * overlap(self._resource.direction, wakes.climate.resource.direction) @ power
            for (share, wakes), power in zip(self.parts, powers, strict=True)
        ]
        return _MWH_A_YEAR * np.sum(terms, axis=0)[:, : len(self._farm)]

    def work_out(self, progress: bool | None) -> None:
        """Work out the flows over any terrain, which `run` and `parts` otherwise do."""
        ground.work_out(self._flows, self._places[0], self._places[2], progress)

    def _assumed(self) -> list[str]:
        return list(dict.fromkeys(a for _, climate in self._climates for a in climate.assumed))

    def _winds_in_words(self, planned: bool = True) -> list[tuple[str, str]]:
        lines = []
        for number, (share, climate) in enumerate(self._climates):
            prefix = f"{share:.0%} of the time: " * (len(self._climates) > 1)
            lines += _climate_in_words(climate, self._farm, prefix)
            lines += _runs_in_words(self.parts[number][1]) if planned else []
        return lines

    def _typical(self, gross: Floats) -> dict[str, Any]:
        """Return the arguments of a `Simulation` of the sector that has the most energy."""
        _, wakes = max(self.parts, key=lambda part: part[0])
        climate, direction = wakes.climate, self._resource.direction[gross.sum(axis=1).argmax()]
        speeds = wakes.speeds if len(wakes.speeds) else [max(climate.resource.mean_speed, 1)]
        weights = climate.probability * energy_weight(climate.speeds)
        wind = climate.wind(round(speeds[(len(speeds) - 1) // 2]) or 1, direction, weights)
        given = {name: value for name, value in self._options.items() if value is not None}
        return given | {"farm": self._whole, "atmosphere": wakes.site.upwind(wind)}


def _site(
    farm: Farm, climate: Climate, step: Any, mast: Any, seed: int, options: dict[str, Any]
) -> Flat:
    if mast is not None:
        checked_mast(mast, options.get("terrain"))
    if (terrain := options.get("terrain")) is None:
        return Flat()
    hubs = farm.hubs
    terrain.require_on_map(hubs[:, 0], hubs[:, 1], [f"turbine {name!r}" for name in farm.names])
    tips = hubs + np.outer([placed.turbine.radius for placed in farm], [0, 0, 1])
    directions, _ = directions_of(climate.resource, step)
    quality, closure = options.get("quality") or "default", options.get("closure")
    points = np.vstack([hubs, tips])
    return Hilly(terrain, climate, directions, points, mast, quality, closure, seed)


def _climate_in_words(climate: Climate, farm: Farm, prefix: str) -> list[tuple[str, str]]:
    resource = climate.resource
    ratio = climate.air.speed(farm.hubs[:, 2].mean()) / climate.air.speed(climate.height)
    at_hubs = f", {resource.mean_speed * ratio:.2f} at hub height" * (not math.isclose(ratio, 1))
    mean = f"mean {resource.mean_speed:.2f} m/s at {climate.height:g} m{at_hubs}"
    sectors = f"{len(resource.direction)} sector{'s' * (len(resource.direction) > 1)}"
    return [("Climate", f"{prefix}{sectors}, {mean}"), ("Air", climate.in_words())]


def _runs_in_words(wakes: Wakes) -> list[tuple[str, str]]:
    run, needed = len(wakes.simulated), len(wakes.directions)
    directions = f"{run}" + f", which by symmetry give {needed}" * (run < needed)
    speeds = f"{', '.join(f'{speed:.4g}' for speed in wakes.speeds)} m/s"
    return [("Directions", directions), ("Speeds", speeds)] if len(wakes.speeds) else []
