"""`Simulation`: spin a farm's flow up, average it, and hand back the result."""

import math
import sys
import warnings

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from windsdm.errors import InputWarning
from windsdm.model import checks
from windsdm.model.atmosphere import Atmosphere
from windsdm.model.domain import Domain
from windsdm.model.farm import Farm
from windsdm.model.frames import to_wind_frame
from windsdm.model.method import Closure, Scheme
from windsdm.model.particles import Particles
from windsdm.results.result import Result
from windsdm.solver import report
from windsdm.solver.actuators.base import Signal
from windsdm.solver.admission import check_resolution, checked_setup
from windsdm.solver.machine import Threads
from windsdm.solver.plan import KEPT_PARTICLES, Plan, size_in_words
from windsdm.solver.quality import QUALITIES
from windsdm.solver.run_state import RunState
from windsdm.solver.uncertainty import is_drifting

# With a tolerance and no duration, the average may grow to this many times its usual length.
_LONGEST_AVERAGE = 20
# Steps between two looks at the error.
_TOLERANCE_INTERVAL = 50
# A turbine that makes less than this share of the best one's power is judged against that share.
_IDLE_SHARE = 0.05


class Simulation:
    """The flow through a farm in one wind.

    Parameters
    ----------
    farm : Farm
        It may be empty if `domain` is given.
    atmosphere : Atmosphere
    domain : Domain, optional
        By default `Domain.around(farm, atmosphere)`, with the cells that `quality` calls for.
    quality : {"quick", "default", "fine"}
        Sets the cells, the particles and the length of the average.
    particles_per_cell : int, optional
    closure : Closure
    scheme : Scheme
    probes : array_like, shape (n, 3)
        Points in the map frame, in m, at which to gather the wind's distribution and history.
    seed : int
        The same seed gives the same numbers, on any number of threads.
    threads : int, optional
        By default OMP_NUM_THREADS, or every core that the process may use; never more than those.

    Attributes
    ----------
    setup
        The checked inputs: `.farm`, `.atmosphere`, `.domain`, `.closure`, `.scheme`,
        `.particles_per_cell`, `.probes` and `.seed`.
    """

    def __init__(
        self,
        farm: Farm,
        atmosphere: Atmosphere,
        domain: Domain | None = None,
        *,
        quality: str = "default",
        particles_per_cell: int | None = None,
        closure: Closure = Closure(),  # noqa: B008 (immutable)
        scheme: Scheme = Scheme(),  # noqa: B008
        probes: ArrayLike = (),
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        resolution = QUALITIES[checks.choice("quality", quality, QUALITIES)]
        self._threads = Threads(threads)
        self.setup = checked_setup(
            farm, atmosphere, domain, resolution, particles_per_cell, closure, scheme, probes, seed
        )
        self._plan = Plan.of(self.setup, resolution.averaging_steps, self._threads.count)
        check_resolution(self.setup, self._plan)
        self._started: RunState | None = None

    @property
    def time_step(self) -> float:
        """In s."""
        return self._plan.time_step

    @property
    def time(self) -> float:
        """Simulated seconds so far, not counting a warm-up."""
        return 0.0 if self._started is None else self._started.steps * self.time_step

    @property
    def particles(self) -> Particles:
        """A read-only copy of the particles: `.x .y .z .u .v .w`, in the wind frame."""
        return self._state.particles()

    def describe(self) -> str:
        """Return the grid, the number of particles and the memory needed, in words."""
        domain, threads = self.setup.domain, self._threads.count
        count = math.prod(domain.cells) * self.setup.particles_per_cell
        return (
            f"Grid       {' x '.join(map(str, domain.cells))} cells of "
            f"{' x '.join(f'{step:.3g}' for step in domain.spacing)} m\n"
            f"Particles  {count:,}, {self.setup.particles_per_cell} a cell\n"
            f"Memory     about {size_in_words(self._plan.memory)}\n"
            f"Time step  {self.time_step:.3g} s, on {threads} thread{'s' * (threads > 1)}"
        )

    def step(self, n: int = 1) -> None:
        """Take `n` time steps. They count towards the spin-up of a later `run`."""
        end = self._state.steps + checks.whole_number("n", n, least=0)
        while self._state.steps < end:
            self._state.advance()

    def run(
        self,
        duration: float | None = None,
        *,
        spin_up: float | None = None,
        tolerance: float | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Spin the flow up, average it, and return the result.

        Both times are totals. A second call goes on from where the first stopped, so it finishes
        an interrupted run, and a longer `duration` extends the same average.

        Parameters
        ----------
        duration : float, optional
            How long to average, in s; with `tolerance`, the longest allowed.
        spin_up : float, optional
            When to start averaging, in s. By default, once the wakes have crossed the domain.
        tolerance : float, optional
            Average until each turbine's `power_error` is at most this share of its power.
        progress : bool, optional
            Show the run's size and a progress bar. By default, only on a terminal or in a notebook.

        Warns
        -----
        InputWarning
            If the flow had not settled, or the tolerance was not met. The result is still returned.
        """
        steps = self._plan.averaging_steps
        longest = steps if tolerance is None else _LONGEST_AVERAGE * steps
        if duration is not None:
            longest = max(1, self._in_steps(checks.number("duration", duration, "s", above=0)))
        if tolerance is not None:
            checks.number("tolerance", tolerance, above=0, most=0.5, hint="write 0.01 for 1%")
        start = self._plan.spin_up_steps
        if spin_up is not None:
            start = self._in_steps(checks.number("spin_up", spin_up, "s", least=0))
        if progress is None:
            progress = sys.stderr.isatty() or "ipykernel" in sys.modules
            if progress:
                print(self.describe(), file=sys.stderr)

        state = self._state
        # An average that has begun is kept, unless it began before the spin-up now asked for.
        begun = state.average_from
        if begun is None or (spin_up is not None and (state.averages is None or start > begun)):
            state.start_average(start)
        assert state.average_from is not None
        end = state.average_from + (longest if tolerance is None else min(steps, longest))
        with tqdm(total=0, unit="step", disable=not progress, bar_format=_BAR) as bar:
            self._advance_to(end, bar)
            while (
                tolerance and end < state.average_from + longest and self._worst_error() > tolerance
            ):
                end = min(end + _TOLERANCE_INTERVAL, state.average_from + longest)
                self._advance_to(end, bar)
        if tolerance and not (reached := self._worst_error()) <= tolerance:
            warnings.warn(
                f"after {len(state.averaged_signals) * self.time_step:.0f} s the power's error is "
                f"{reached:.2%}, above the tolerance of {tolerance:.2%}; allow a longer duration",
                InputWarning,
                stacklevel=2,
            )
        return self._result()

    @property
    def _state(self) -> RunState:
        if self._started is None:
            self._started = RunState(self.setup, self._plan, self._threads)
        return self._started

    def _in_steps(self, seconds: float) -> int:
        return round(seconds / self.time_step)

    def _advance_to(self, end: int, bar: tqdm) -> None:
        state = self._state
        bar.total = bar.n + state.warm_up_left + max(end - state.steps, 0)
        while state.steps < end:
            stage = "Spin-up" if state.averages is None else "Averaging"
            bar.set_description_str("Warm-up" if state.warm_up_left else stage, refresh=False)
            state.advance()
            bar.update()

    def _worst_error(self) -> float:
        """Return the largest relative error of any turbine's power."""
        signals = self._state.averaged_signals
        rows = [
            one.summarise(signals[:, n])
            for n, one in enumerate(self._state.flow.actuators.turbines)
        ]
        power, error = (np.array([row[name] for row in rows]) for name in ("power", "power_error"))
        scale = np.maximum(np.abs(power), _IDLE_SHARE * np.abs(power).max(initial=1e-30))
        return float(np.nan_to_num(error / scale, nan=np.inf).max(initial=0.0))

    def _has_settled(self) -> bool:
        state, farm, atmosphere = self._state, self.setup.farm, self.setup.atmosphere
        if not len(farm):
            return True
        start = (state.average_from or 0) * self.time_step
        length = np.ptp(to_wind_frame(farm.hubs, atmosphere.direction)[:, 0])
        speeds = state.averaged_signals[..., Signal.DISC_SPEED]
        drifting = [
            name for name, one in zip(farm.names, speeds.T, strict=True) if is_drifting(one)
        ]
        if drifting:
            cause = f"the wind at {', '.join(drifting[:5])} was still changing"
        elif start < length / atmosphere.speed(farm.hubs[:, 2].min()):
            cause = "the first wakes had not reached the last turbine"
        else:
            return True
        usual = self._plan.spin_up_steps * self.time_step
        warnings.warn(
            f"the flow had not settled when the average began at {start:.3g} s: {cause}; "
            f"use a spin_up of {max(usual, 2 * start):.3g} s",
            InputWarning,
            stacklevel=4,
        )
        return False

    def _result(self) -> Result:
        state, setup, dt = self._state, self.setup, self.time_step
        averages, actuators = state.averages, state.flow.actuators
        assert averages is not None
        fields = report.field_dataset(setup, averages, dt)
        angles = actuators.phase_angles
        return Result(
            setup,
            turbines=report.turbine_table(setup, actuators, state.averaged_signals, fields),
            fields=fields,
            history=report.history_dataset(
                setup, dt, state.signals.values, state.probe_winds.values
            ),
            probes=tuple(probe.particles() for probe in state.probes),
            particles=state.particles(KEPT_PARTICLES),
            phases=None if angles is None else report.phase_dataset(setup, averages, angles),
            run={
                "time_step": dt,
                "spin_up": (state.steps - averages.steps) * dt,
                "duration": averages.steps * dt,
                "settled": self._has_settled(),
            },
        )


_BAR = "{desc:<10} {percentage:3.0f}% |{bar}| step {n_fmt} of {total_fmt}, {remaining} left"
