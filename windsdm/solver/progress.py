"""A run's progress bar."""

from typing import Any, Self

_FORMAT = "{desc:<10} {percentage:3.0f}% |{bar}| step {n_fmt} of {total_fmt}, {remaining} left"


class Progress:
    """A bar that counts steps. A hidden one does not import tqdm."""

    def __init__(self, *, shown: bool) -> None:
        self._bar: Any = None
        if shown:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=0, unit="step", disable=False, bar_format=_FORMAT)

    def expect(self, steps: int) -> None:
        """Note that so many steps are still to come."""
        if self._bar is not None:
            self._bar.total = self._bar.n + steps

    def begin(self, stage: str) -> None:
        """Name the stage of the next step."""
        if self._bar is not None:
            self._bar.set_description_str(stage, refresh=False)

    def count(self) -> None:
        """Note that a step is done."""
        if self._bar is not None:
            self._bar.update()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
