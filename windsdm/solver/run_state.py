"""A flow together with everything that has been recorded of it."""

import math

import numpy as np

from windsdm.errors import SimulationError
from windsdm.model.checks import Floats
from windsdm.model.particles import Particles
from windsdm.model.run_setup import Setup
from windsdm.solver.averaging import FieldAverages
from windsdm.solver.flow import Flow
from windsdm.solver.interrupts import uninterrupted
from windsdm.solver.machine import Threads
from windsdm.solver.plan import Plan
from windsdm.solver.recording import Probe, Series, as_particles


class RunState:
    """The flow, its history, and the averages from step `average_from` on."""

    def __init__(self, setup: Setup, plan: Plan, threads: Threads) -> None:
        self._plan = plan
        self.flow = Flow(setup, plan, threads)
        self.probes = [Probe(self.flow.state, setup, np.array(point)) for point in setup.probes]
        self.signals = Series(self.flow.actuators.signals.shape)
        self.probe_winds = Series((len(self.probes), 2))
        self.warm_up_left = plan.warm_up_steps
        self.average_from: int | None = None
        self.averages: FieldAverages | None = None
        self._failure: SimulationError | None = None

    @property
    def steps(self) -> int:
        """Steps taken since the warm-up."""
        return len(self.signals.values)

    @property
    def averaged_signals(self) -> Floats:
        """The turbines' signals since the average began, shaped (steps, turbines, signals)."""
        return self.signals.values[self.steps if self.average_from is None else self.average_from :]

    def start_average(self, step: int) -> None:
        """Forget any average so far, and start one at this step or now, whichever is later."""
        self.average_from, self.averages = max(step, self.steps), None
        for probe in self.probes:
            probe.forget()

    def advance(self) -> None:
        """Take one step, of the warm-up if that is not done. Ctrl-C waits for its end."""
        if self._failure is not None:
            raise self._failure
        with uninterrupted():
            try:
                if self.warm_up_left:
                    self.warm_up_left -= 1
                    self.flow.warm_up_step(last=not self.warm_up_left)
                else:
                    self._step_and_record()
            except SimulationError as error:
                self._failure = SimulationError(
                    f"the run diverged at step {self.steps + 1}: {error}; shorten the time step, "
                    "use more particles, or check the airfoils and the closure's constants"
                )
                raise self._failure from None

    def particles(self, most: float = math.inf) -> Particles:
        """Return a copy of the particles, evenly thinned to at most so many."""
        state, grid = self.flow.state, self.flow.state.grid
        box = np.array([[0, 0, 0], [grid.nx, grid.ny, grid.nz]], np.int32)
        every = max(1, math.ceil(len(state.store) / most))
        return as_particles(grid, state.store.corrected_copy(state.correction, box, every))

    def _step_and_record(self) -> None:
        flow = self.flow
        if self.steps == self.average_from:
            self.averages = FieldAverages(flow.state.grid, self._plan.phases)
        averages = self.averages
        flow.step(None if averages is None else averages.sums)
        step = None if averages is None else averages.steps
        winds = [probe.observe(step) for probe in self.probes]
        self.probe_winds.extend(np.reshape(winds, (1, len(winds), 2)))
        self.signals.extend(flow.actuators.signals[None])
        if averages is not None:
            averages.count_step(flow.actuators.phase)
        flow.actuators.check_polars(self.steps)
