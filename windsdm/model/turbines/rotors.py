"""The three ways to represent a rotor (Bossy et al. 2016, section 3)."""

from dataclasses import KW_ONLY, dataclass

from windsdm.errors import InputError
from windsdm.model import checks
from windsdm.model.checks import Description
from windsdm.model.turbines.blade import Blade
from windsdm.model.turbines.control import Control
from windsdm.model.turbines.power_curve import MAX_CT, PowerCurve


@dataclass(frozen=True, eq=False)
class NonRotatingDisc(Description):
    """A disc without blades, which has thrust and by default no swirl. Give `ct` or `curve`.

    Parameters
    ----------
    ct : float, optional
        A constant thrust coefficient. The power is then the ideal one: the thrust times the
        speed at the disc.
    curve : PowerCurve, optional
        A data sheet, read at the wind that this turbine meets.
    loading : {"realistic", "uniform"}
        How the thrust is spread: light near the hub as on a real rotor, or evenly as in the paper.
    tip_speed_ratio : float, optional
        Gives the wake the swirl of a rotor that runs at this ratio up to its rated wind. Positive
        yaw then gains more than negative, as on a real turbine.
    """

    ct: float | None = None
    curve: PowerCurve | None = None
    loading: str = "realistic"
    _: KW_ONLY
    tip_speed_ratio: float | None = None

    def __post_init__(self) -> None:
        if (self.ct is None) == (self.curve is None):
            raise InputError("a NonRotatingDisc takes exactly one of ct= and curve=")
        if self.ct is not None:
            self._store(
                ct=checks.number("the thrust coefficient ct", self.ct, least=0, most=MAX_CT)
            )
        checks.instance("curve", self.curve, PowerCurve, type(None))
        checks.choice("loading", self.loading, ("realistic", "uniform"))
        if self.tip_speed_ratio is not None:
            ratio = checks.number("tip_speed_ratio", self.tip_speed_ratio, least=2, most=20)
            self._store(tip_speed_ratio=ratio)


@dataclass(frozen=True, eq=False)
class BladedRotor(Description):
    """What the rotor models with blades share."""

    blade: Blade
    blades: int = 3
    speed: float | None = None
    pitch: float = 0.0
    _: KW_ONLY
    control: Control | None = None

    def __post_init__(self) -> None:
        checks.instance("blade", self.blade, Blade)
        checks.instance("control", self.control, Control, type(None))
        if (self.speed is None) == (self.control is None):
            raise InputError(
                f"a {type(self).__name__} takes exactly one of speed= (in rad/s) and control="
            )
        self._store(
            blades=checks.whole_number("blades", self.blades),
            pitch=checks.number("pitch", self.pitch, "degrees", least=-90, most=90),
        )
        if self.speed is not None:
            self._store(speed=checks.number("the rotor's speed", self.speed, "rad/s", above=0))
        elif self.pitch != 0:
            raise InputError("control= sets the pitch; give min_pitch to the Control instead")


@dataclass(frozen=True, eq=False)
class RotatingDisc(BladedRotor):
    """A disc that carries the blades' lift and drag, smeared round the circle.

    Parameters
    ----------
    blade : Blade
    blades : int
        How many blades the rotor has.
    speed : float, optional
        A fixed rotor speed, in rad/s.
    pitch : float
        Added to the twist, in degrees.
    control : Control, optional
        Sets speed and pitch from the wind, in place of `speed` and `pitch`.
    """


@dataclass(frozen=True, eq=False)
class BladeSectors(BladedRotor):
    """A rotor whose forces act in one turning sector for each blade.

    Parameters
    ----------
    blade, blades, speed, pitch, control
        As for `RotatingDisc`.
    width : float
        The angle that each sector spans, in degrees; at most 360 / `blades`.
    """

    _: KW_ONLY
    width: float = 30.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(width=checks.number("the sectors' width", self.width, "degrees", above=0))
        if self.width * self.blades > 360 + 1e-9:
            raise InputError(
                f"{self.blades} sectors of width {self.width:g} degrees overlap; "
                f"the width must be at most {360 / self.blades:g} degrees"
            )


Rotor = NonRotatingDisc | RotatingDisc | BladeSectors


def swirls(rotor: Rotor) -> bool:
    """Tell whether a rotor turns its wake."""
    return isinstance(rotor, BladedRotor) or rotor.tip_speed_ratio is not None
