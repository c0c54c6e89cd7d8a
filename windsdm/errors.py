"""The errors and warnings that windsdm raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the value, the place and the cure."""


class SimulationError(RuntimeError):
    """A run that diverged."""


class InputWarning(UserWarning):
    """Input that is legal but doubtful, or a result that should not be trusted as it is."""
