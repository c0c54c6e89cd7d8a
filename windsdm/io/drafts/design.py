"""What a file says of a turbine, which may be less than all, and making a `Turbine` of it."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from windsdm.errors import InputError
from windsdm.files import PathLike
from windsdm.io.drafts import plausible
from windsdm.io.parsing.account import note
from windsdm.io.parsing.text import assume, located
from windsdm.model import checks
from windsdm.model.checks import Floats
from windsdm.model.turbines.airfoil import Airfoil
from windsdm.model.turbines.blade import Blade
from windsdm.model.turbines.control import Control
from windsdm.model.turbines.power_curve import PowerCurve
from windsdm.model.turbines.rotors import NonRotatingDisc, RotatingDisc, Rotor
from windsdm.model.turbines.turbine import Tower, Turbine

RPM = np.pi / 30
# A blade that comes to a point gets this share of its widest chord there.
_POINTED_TIP = 1e-3
# A cone of this many degrees costs 1.6% of the power.
_STEEP_CONE = 6.0

AirfoilChoice = Airfoil | PathLike
Airfoils = AirfoilChoice | Sequence[AirfoilChoice] | Mapping[str, AirfoilChoice]
Mode = int | str | Mapping[str, float]


@dataclass(frozen=True)
class Given:
    """The keywords that a reader needs while it reads; `read_turbine` describes them."""

    diameter: float | None = None
    airfoils: Airfoils | None = None
    reynolds: float | None = None
    density: float | None = None
    power_unit: str | None = None
    columns: Mapping[str, str] | None = None
    mode: Mode | None = None

    def __post_init__(self) -> None:
        for name, unit in (("diameter", "m"), ("density", "kg/m3")):
            if getattr(self, name) is not None:
                checks.number(name, getattr(self, name), unit, above=0, most=1e4)


@dataclass
class Stations:
    """A blade's stations. `span` starts at the root if `from_root`, and else at the axis."""

    places: Sequence[str]
    span: Floats
    chord: Floats
    twist: Floats | None
    airfoils: Sequence[Airfoil] | None
    from_root: bool


@dataclass
class Design:
    """A turbine's parts; what the files do not give is None. `control` holds `Control`'s fields."""

    path: Path
    name: str = ""
    diameter: float | None = None
    hub_height: float | None = None
    curve: PowerCurve | None = None
    stations: Stations | None = None
    hub_radius: float | None = None
    blades: int | None = None
    tilt: float = 0.0
    speed: float | None = None
    speed_is_initial: bool = False
    pitch: float = 0.0
    control: dict[str, Any] = field(default_factory=dict)
    tower: Tower | None = None
    rated_power: float | None = None

    def override(self, *, twist: Any = None, control: Any = None, **values: Any) -> None:
        """Put the user's keywords in place of what the files say."""
        values = {name: value for name, value in values.items() if value is not None}
        for name in ("diameter", "hub_radius"):
            if name in values:
                values[name] = checks.number(name, values[name], "m", least=0)
        if self.stations is None:
            of_blades: list[str] = [
                n for n in ("hub_radius", "blades", "speed", "pitch") if n in values
            ]
            of_blades += ["twist"] * (twist is not None) + ["control"] * (control is not None)
            if of_blades:
                raise InputError(f"{self.path} has no blades; leave out {'=, '.join(of_blades)}=")
        elif twist is not None:
            count = len(self.stations.span)
            angles = checks.column("twist", [twist] * count if np.isscalar(twist) else twist)
            checks.same_length(str(self.path), stations=self.stations.span, twist=angles)
            self.stations.twist = angles
        if control is not None:
            self._override_control(control, values)
        elif "speed" in values:
            self.control, self.speed_is_initial = {}, False
        elif "pitch" in values and self.controlled:
            raise InputError(f"{self.path}: its controller sets the pitch; give speed= with pitch=")
        vars(self).update(values)

    def _override_control(self, control: Any, values: dict[str, Any]) -> None:
        checks.instance("control", control, Control, Mapping)
        if "speed" in values or "pitch" in values:
            raise InputError("control= sets the speed and the pitch; leave out speed= and pitch=")
        changes = dataclasses.asdict(control) if isinstance(control, Control) else control
        for name in changes:
            checks.choice("a key of control", name, [f.name for f in dataclasses.fields(Control)])
        if "min_pitch" in changes and self.control.pop("pitch_schedule", None):
            note(self.path, "the given min_pitch takes the place of the file's pitch schedule")
        self.control, self.speed = {**self.control, **changes}, None

    @property
    def controlled(self) -> bool:
        """Whether enough is known to make a `Control`."""
        return all(self.control.get(name) is not None for name in ("rated_power", "max_speed"))

    def missing_for_blade(self) -> list[str]:
        """Name the keywords without which there is no blade."""
        if self.stations is None:
            return []
        needs = {
            "twist= (degrees at each station)": self.stations.twist is None,
            "airfoils= (the polars, or their files)": self.stations.airfoils is None,
        }
        return [need for need, missing in needs.items() if missing]

    def missing(self) -> list[str]:
        """Name the keywords without which there is no turbine."""
        from_root = self.stations is not None and self.stations.from_root
        no_size = self.diameter is None and not (from_root and self.hub_radius is not None)
        needs = {
            "hub_radius= or diameter= (m)" if from_root else "diameter= (m)": no_size,
            "hub_height= (m)": self.hub_height is None,
            "speed= (rotor speed, rad/s) or control= (with rated_power and max_speed)": (
                self.stations is not None and self.speed is None and not self.controlled
            ),
        }
        return self.missing_for_blade() + [need for need, missing in needs.items() if missing]

    def blade(self) -> Blade:
        """Make the blade."""
        if self.stations is None:
            raise InputError(f"{self.path} has a power curve but no blade; use read_turbine")
        stations = self.stations
        if stations.twist is None or stations.airfoils is None:
            raise self._lacks("blade", self.missing_for_blade())
        chord = check_stations(stations)
        with located(self.path):
            return Blade(stations.span + self._root(), chord, stations.twist, stations.airfoils)

    def turbine(self) -> Turbine:
        """Make the turbine."""
        if self.missing() or self.hub_height is None:
            raise self._lacks("turbine", self.missing())
        rotor: Rotor
        with located(self.path):
            if self.stations is None:
                ratio, diameter = self.control.get("tip_speed_ratio"), self.diameter or 0.0
                rotor = NonRotatingDisc(curve=self.curve, tip_speed_ratio=ratio)
            else:
                rotor = self._bladed_rotor()
                diameter = self.diameter or 2 * rotor.blade.radius[-1]
            name = self.name or self.path.stem
            made = Turbine(diameter, self.hub_height, rotor, None, self.tower, name, tilt=self.tilt)
        if self.stations is None:
            self.power_curve()
        else:
            plausible.check_rotor(self.path, made)
        return made

    def power_curve(self) -> PowerCurve:
        """Return the data sheet, and warn if it does not fit the turbine's size or rating."""
        if self.curve is None:
            raise InputError(f"{self.path} has a blade but no power curve; use read_turbine")
        plausible.check_curve(self.path, self.curve, self.diameter, self.rated_power)
        return self.curve

    def _bladed_rotor(self) -> RotatingDisc:
        if self.blades is None:
            assume(self.path, "the number of blades is not given; 3 is assumed (blades=)")
        blades = 3 if self.blades is None else self.blades
        if not self.controlled:
            if self.speed_is_initial:
                assume(
                    self.path,
                    f"no controller can be read, so the rotor keeps its initial {self.speed:.4g} "
                    f"rad/s and pitch of {self.pitch:g} degrees in every wind (control=)",
                )
            return RotatingDisc(self.blade(), blades, self.speed, self.pitch)
        known = {name: value for name, value in self.control.items() if value is not None}
        control = Control(**known)
        if unknown := [name for name in ("cut_in", "cut_out", "efficiency") if name not in known]:
            defaults = ", ".join(f"{name} {getattr(control, name):g}" for name in unknown)
            assume(self.path, f"the controller is assumed to have {defaults} (control=)")
        return RotatingDisc(self.blade(), blades, control=control)

    def _root(self) -> float:
        if self.stations is None or not self.stations.from_root:
            return 0.0
        if self.hub_radius is not None:
            return self.hub_radius
        if self.diameter is None:
            assume(
                self.path,
                "the stations are measured from the blade's root, and no file gives the hub's "
                "radius; it is taken as zero (hub_radius=)",
            )
            return 0.0
        length = self.stations.span[-1]
        if self.diameter < 2 * length:
            raise InputError(
                f"{self.path}: diameter is {self.diameter:g} m, but a blade is {length:g} m long"
            )
        return self.diameter / 2 - length

    def _lacks(self, what: str, needs: list[str]) -> InputError:
        return InputError(
            f"{self.path} does not give all of a {what}, nor does a companion file beside it; "
            f"add {'; '.join(needs)}"
        )


def least_pitch(place: str, fine: float, winds: Floats, pitch: Floats) -> dict[str, Any]:
    """Return `Control`'s arguments for a fine pitch and a table of least pitch, in degrees."""
    if len(winds) != len(pitch) or not len(winds) or (np.diff(winds) <= 0).any():
        raise InputError(f"{place}: the pitch schedule needs rising winds, and one pitch for each")
    pitch = np.maximum(pitch, fine)
    rows = np.column_stack([winds, pitch]).tolist() if np.ptp(pitch) > 0 else None
    return {"min_pitch": float(pitch.min()), "pitch_schedule": rows}


def leave_cone(place: str, cone: float) -> None:
    """Say that a cone, in degrees, is left out; it is a warning if it costs much power."""
    if cone:
        loss = 1 - np.cos(np.radians(cone)) ** 3
        say = assume if abs(cone) > _STEEP_CONE else note
        say(
            place, f"the cone of {abs(cone):.3g} degrees, some {loss:.1%} of the power, is left out"
        )


def check_stations(stations: Stations) -> Floats:
    """Check a blade's stations row by row, and return their chords."""
    chord = stations.chord.copy()
    if chord[-1] == 0 and chord.max() > 0:
        chord[-1] = _POINTED_TIP * chord.max()
        assume(stations.places[-1], f"the chord at the tip is zero; {chord[-1]:g} m is used")
    for row, place in enumerate(stations.places):
        with located(place):
            checks.number("chord", chord[row], "m", above=0)
            checks.number("radius", stations.span[row], "m", least=0)
            if row:
                before = stations.span[row - 1]
                checks.number("radius", stations.span[row], "m", above=before, hint="sort the rows")
    return chord


def mean_tower(place: str, height: Floats, diameter: Floats, drag: Floats) -> Tower | None:
    """Return the even tower with the same frontal area and drag as a tapered one."""
    lengths = np.abs(np.diff(height))

    def total(values: Floats) -> float:
        return float(lengths @ (values[1:] + values[:-1]) / 2)

    if total(diameter) <= 0:
        return None
    with located(place):
        return Tower(total(diameter) / lengths.sum(), total(diameter * drag) / total(diameter))
