"""The choice of turbulence model and of numerical scheme."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from windsdm.errors import InputError
from windsdm.model import checks
from windsdm.model.checks import Description

STAGE_CHOICES = {
    "push": ("conservative", "exponential"),
    "estimator": ("linear", "ngp", "cic"),
    "density": ("drift", "transport"),
    "projection": ("relaxed", "full"),
    "boundaries": ("open", "reinsertion", "jump"),
    "inflow": ("ambient", "warm-up"),
    "disc": ("tent", "cylinder"),
    "start": ("coarse", "undisturbed"),
}


@dataclass(frozen=True, eq=False)
class Closure(Description):
    """The turbulence model. The default holds the given atmosphere in equilibrium.

    Parameters
    ----------
    c_rotta : float
        Rotta's constant C_R: how fast the stresses return to isotropy.
    c_2 : float
        The share of the production that pressure redistributes.
    noise : {"shaped", "isotropic"}
        Whether the noise is shaped to keep the atmosphere's stresses, or the same in all axes.
    c_eps, mixing_height : float, optional
        Dissipation is c_eps k^1.5 / (0.4 min(z, mixing_height)), with the height in m. By
        default it is instead, at each height, what balances the atmosphere's production.
    wake_length : float, optional
        The length scale of a wake's turbulence, in rotor diameters; it grows from less as the wake
        ages. None leaves out the wakes' own dissipation.
    """

    _: KW_ONLY
    c_rotta: float = 2.6
    c_2: float = 0.48
    noise: str = "shaped"
    c_eps: float | None = None
    mixing_height: float | None = None
    wake_length: float | None = 4.0

    def __post_init__(self) -> None:
        self._store(
            c_rotta=checks.number("c_rotta", self.c_rotta, least=1),
            c_2=checks.number("c_2", self.c_2, least=0, most=1),
        )
        checks.choice("noise", self.noise, ("shaped", "isotropic"))
        for name, unit in (("c_eps", ""), ("mixing_height", "m"), ("wake_length", "diameters")):
            if (value := getattr(self, name)) is not None:
                self._store(**{name: checks.number(name, value, unit, above=0)})
        if self.mixing_height is not None and self.c_eps is None:
            raise InputError("mixing_height belongs to the mixing-length model; give c_eps too")

    @classmethod
    def paper(cls, c_eps: float = 0.08, mixing_height: float = 150.0) -> "Closure":
        """Return the closure of Bossy et al. (2016), section 2.3.

        Parameters
        ----------
        c_eps : float
            The paper has 0.08 in the atmosphere and 0.068 in the wind tunnel.
        mixing_height : float
            In m. The paper has 150 in the atmosphere and 0.1 in the wind tunnel.
        """
        return cls(
            c_rotta=1.8,
            c_2=0.6,
            noise="isotropic",
            c_eps=c_eps,
            mixing_height=mixing_height,
            wake_length=None,
        )


@dataclass(frozen=True, eq=False)
class Scheme(Description):
    """The numerical scheme, as one choice for each stage of the step.

    Choices may be mixed; a mix that cannot carry a wake gets a warning or an error.

    Parameters
    ----------
    time_step : float, optional
        In s. By default the fastest undisturbed wind crosses `courant` cells a step.
    courant : float
    push : {"conservative", "exponential"}
        Both integrate the Langevin equation exponentially. The first takes its coefficients from
        means smoothed in time, lets the noise move no momentum, and moves with the new velocity.
    estimator : {"linear", "ngp", "cic"}
        A cell's statistics are taken about a mean that is linear inside it, about a flat one
        (nearest grid point), or with cloud-in-cell weights.
    density : {"drift", "transport"}
        Keep the particles evenly spread by a slow drift, or exactly by triangular transport.
    projection : {"relaxed", "full"}
        Remove the divergence of the time-mean flow, or all of it at every step.
    boundaries : {"open", "reinsertion", "jump"}
        "open": air enters and leaves at the ends and the top, and the sides are periodic
        unless the wind veers or turns.
        "reinsertion": a particle that leaves by an end or a side comes back opposite with a new
        velocity, and the top has the jump condition. "jump": that condition on all five faces.
    inflow : {"ambient", "warm-up"}
        Take the inflow from the atmosphere, or from a first run without turbines.
    mirror_height : float
        Where particles are reflected above the ground, as a share of a cell's height.
    disc : {"tent", "cylinder"}
        Spread a rotor's force smoothly over three cells and along each particle's path, or apply
        it to the particles that are inside a cylinder at the start of a step.
    disc_thickness : float, optional
        The cylinder's depth or the tent's base, in m. By default one cell or three.
    start : {"coarse", "undisturbed"}
        Start a long farm in a steady wind from the wakes of a march, which shortens its spin-up,
        or from air with no wakes, as every other run does.
    """

    time_step: float | None = None
    _: KW_ONLY
    courant: float = 0.8
    push: str = "conservative"
    estimator: str = "linear"
    density: str = "drift"
    projection: str = "relaxed"
    boundaries: str = "open"
    inflow: str = "ambient"
    mirror_height: float = 0.0
    disc: str = "tent"
    disc_thickness: float | None = None
    start: str = "coarse"

    def __post_init__(self) -> None:
        for stage, options in STAGE_CHOICES.items():
            checks.choice(stage, getattr(self, stage), options)
        for name, unit in (("time_step", "s"), ("disc_thickness", "m")):
            if (value := getattr(self, name)) is not None:
                self._store(**{name: checks.number(name, value, unit, above=0)})
        self._store(
            courant=checks.number("courant", self.courant, above=0, most=8),
            mirror_height=checks.number("mirror_height", self.mirror_height, least=0, most=0.5),
        )

    @classmethod
    def paper(cls, time_step: float | None = None, **changes: Any) -> "Scheme":
        """Return the scheme of Bossy et al. (2016), sections 2.2 and 4.1.

        Parameters
        ----------
        time_step : float, optional
            In s. The paper has 1 in the atmosphere and 0.03 in the wind tunnel.
        **changes
            Any other argument of the class, such as ``estimator="cic"``.
        """
        return cls(
            time_step,
            push="exponential",
            estimator="ngp",
            density="transport",
            projection="full",
            boundaries="reinsertion",
            inflow="warm-up",
            mirror_height=0.25,
            disc="cylinder",
            start="undisturbed",
        ).replace(**changes)
