"""The stages that carry the turbulence model: its coefficients, the push and the statistics."""

from windsdm.flow.closure import ageing, closure_constants
from windsdm.flow.tensors import Singles
from windsdm.kernels import cloud
from windsdm.model.run_setup import Setup
from windsdm.particles.noise import Stream
from windsdm.particles.state import State

# The share of the smoothed statistics kept in a usual step. A cell of 16 particles is too noisy to
# differentiate; this pools about 20 of them.
SMOOTHING = 0.9


class Langevin:
    """The particles' own dynamics, and the estimator that feeds it."""

    def __init__(self, state: State, setup: Setup) -> None:
        self._state, closure, scheme = state, setup.closure, setup.scheme
        self._constants = closure_constants(closure)
        self._linear_mean = scheme.estimator == "linear"
        self._cloud_in_cell = scheme.estimator == "cic"
        conservative = scheme.push == "conservative"
        self._keep = SMOOTHING**state.grid.pace if conservative else 0.0
        self._options = {
            "c_2": closure.c_2,
            "ageing": ageing(closure),
            "linear_mean": self._linear_mean,
            "conservative": conservative,
        }

    def evaluate_closure(self) -> None:
        """Turn the smoothed statistics into each cell's coefficients."""
        s = self._state
        s.kernels.closure.evaluate(
            s.coefficients, s.smoothed, s.ambient, self._constants, s.grid.struct, s.threads
        )

    def push(self) -> None:
        """Advance the particles' velocities and positions by one step, and take out the strays."""
        s = self._state
        s.noise.advance(s.threads)
        s.kernels.push.push(
            s.store.data, *s.store.tally, s.store.start, s.moments, s.coefficients, s.correction,
            s.drift, s.ambient, s.noise.table, s.noise.key(Stream.PUSH), self._options,
            s.grid.struct, s.threads,
        )  # fmt: skip
        s.store.collect_strays(s.threads)

    def measure(self) -> None:
        """Take each cell's moments from its particles."""
        s = self._state
        s.kernels.moments.measure(
            s.moments, s.store.data, s.store.start, s.smoothed, s.coefficients, self._linear_mean,
            s.grid.struct, s.threads,
        )  # fmt: skip

    def update(self, sums: Singles | None) -> None:
        """Bring the projection's correction into the moments, smooth them and add them to sums."""
        s = self._state
        if self._cloud_in_cell:
            cloud.cloud_in_cell(s.moments, s.store.data, s.store.start, s.grid.struct, s.threads)
        s.kernels.moments.update(
            s.smoothed, sums, s.moments, s.coefficients, s.correction, self._keep,
            self._linear_mean, s.grid.struct, s.threads,
        )  # fmt: skip
