"""What `quality="quick"`, `"default"` and `"fine"` stand for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quality:
    """The resolution that a name stands for; docs/accuracy.md shows what each gives."""

    cells_per_diameter: int
    particles_per_cell: int
    averaging_steps: int


QUALITIES = {
    "quick": Quality(5, 8, 200),
    "default": Quality(8, 16, 200),
    "fine": Quality(12, 24, 300),
}
