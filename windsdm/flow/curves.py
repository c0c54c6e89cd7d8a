"""What a turbine makes alone in a steady wind, whatever its rotor model."""

import functools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windsdm.errors import InputWarning
from windsdm.flow.loads import derated_ct, facing_share
from windsdm.kernels.induction import induction
from windsdm.model.checks import Floats
from windsdm.model.site.farm import Farm, Placement
from windsdm.model.turbines.blade_elements import BladeElements
from windsdm.model.turbines.power_curve import PowerCurve
from windsdm.model.turbines.rotors import BladedRotor
from windsdm.model.turbines.schedule import operating_schedule
from windsdm.model.turbines.turbine import Turbine

# A fixed-speed rotor has no cut-out of its own; this is the usual one, in m/s.
_USUAL_CUT_OUT = 25.0
_FIXED_SPEED_WINDS = np.linspace(0.1, _USUAL_CUT_OUT, 250)
# Where the thrust is tabulated, in m/s.
WIND_STEP = 0.02
_WINDS = np.linspace(0.0, 120.0, 6001)
# Where a disc's torque is, and the share of its greatest power at which it reaches full speed.
ARM_WINDS = np.arange(0.5, 30.1, 0.5)
_FULL_POWER = 0.9
# The share of the variance that wakes add to the wind which a whole rotor follows.
GUST_SHARE = 0.323
# Gauss's rule of five points for a mean over a normal distribution.
_GUSTS, _GUST_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


@dataclass(frozen=True, eq=False)
class Curve:
    """Power in W and the thrust coefficient, by the free wind at the hub in m/s."""

    power: Callable[[Floats], Floats]
    thrusts: Floats
    cut_out: float = math.inf
    stationary_ct: float = 0.0
    cut_in: float = 0.0

    def ct(self, wind: Floats) -> Floats:
        """Return the thrust coefficient."""
        running = np.interp(wind, _WINDS, self.thrusts)
        return np.where(wind > self.cut_out, self.stationary_ct, running)

    def mean_power(self, wind: Floats, yaw: Floats | float, gusts: Floats) -> Floats:
        """Return the power with a yaw in radians, and wakes that add `gusts` to sigma_u / wind.

        The curve already holds the undisturbed air's gusts. Cut-in and cut-out go by the mean.
        """
        faced = wind * facing_share(self.ct(wind), yaw)
        winds = faced * (1 + np.multiply.outer(_GUSTS, math.sqrt(GUST_SHARE) * gusts))
        power = self.power(np.clip(winds, self.cut_in, self.cut_out))
        started = faced >= self.cut_in
        # Taken about the middle point, so that with no gusts it is the curve's own value.
        steady = power[len(_GUSTS) // 2]
        gain = np.tensordot(_GUST_WEIGHTS / _GUST_WEIGHTS.sum(), power - steady, 1)
        return np.where(wind > self.cut_out, self.power(wind), (steady + gain) * started)


def curves_of(farm: Farm, density: float) -> list[Curve]:
    """Return each turbine's curve; turbines of one type and setting share theirs."""
    for turbine in dict.fromkeys(placed.turbine for placed in farm if not placed.parked):
        _warn_if_uncontrolled(turbine)
    return [curve_of(*kind_of(placed), density) for placed in farm]


def kind_of(placed: Placement) -> tuple[Turbine, float | None, bool]:
    """Return what decides a turbine's curve."""
    return placed.turbine, placed.power_limit, placed.parked


@functools.lru_cache(maxsize=256)
def curve_of(turbine: Turbine, limit: float | None, parked: bool, density: float) -> Curve:
    """Return the curve of a type that may be derated to `limit` in W, or parked."""
    rotor = turbine.rotor
    if parked:
        sheet = None if isinstance(rotor, BladedRotor) else rotor.curve
        return Curve(np.zeros_like, np.full_like(_WINDS, sheet.stationary_ct if sheet else 0.0))
    if isinstance(rotor, BladedRotor):
        if rotor.control is None:
            return _fixed_speed(turbine, rotor, density)
        schedule = operating_schedule(turbine, density, limit)
        return _tabulated(schedule.wind_speed, schedule.power, schedule.ct)
    if rotor.curve is not None:
        return _data_sheet(rotor.curve, limit or math.inf, density)
    ct = rotor.ct or 0.0
    factor = density * turbine.area / 2 * ct * max(1 - induction(ct, None), 0)
    return Curve(lambda wind: factor * wind**3, np.full_like(_WINDS, ct))


@functools.lru_cache(maxsize=256)
def torque_arms(curve: Curve, turbine: Turbine, density: float) -> Floats:
    """Return a disc's torque over its thrust at `ARM_WINDS`, in m.

    The rotor that it stands for keeps its tip speed ratio up to the wind of full power.
    """
    ratio = getattr(turbine.rotor, "tip_speed_ratio", None)
    if ratio is None:
        return 0 * ARM_WINDS
    power = curve.power(ARM_WINDS)
    rated = ARM_WINDS[np.argmax(power >= _FULL_POWER * power.max())]
    speed = ratio * np.minimum(ARM_WINDS, rated) / turbine.radius
    thrust = curve.ct(ARM_WINDS) * density * turbine.area * ARM_WINDS**2 / 2
    # No rotor makes more power than its thrust times the wind.
    carried = np.clip(power / np.maximum(thrust, 1e-30), 0, ARM_WINDS)
    return carried / speed


def _data_sheet(sheet: PowerCurve, limit: float, density: float) -> Curve:
    cut_out = float(sheet.wind_speed[np.flatnonzero(sheet.power + sheet.ct).max(initial=0)])
    winds = np.minimum(_WINDS, cut_out)
    power, ct = sheet.power_at(winds, density), sheet.ct_at(winds, density)
    for row in np.flatnonzero(power > limit):
        ct[row] = derated_ct(ct[row], limit / power[row])
    return Curve(
        lambda wind: np.minimum(sheet.power_at(wind, density), limit),
        ct,
        cut_out,
        sheet.stationary_ct,
        float(sheet.wind_speed[0]),
    )


def _fixed_speed(turbine: Turbine, rotor: BladedRotor, density: float) -> Curve:
    elements, speed = BladeElements(turbine), rotor.speed or 0.0
    torque = elements.attempt(_FIXED_SPEED_WINDS, speed, rotor.pitch, density).torque
    winds = _FIXED_SPEED_WINDS[np.argmax(torque > 0) :]
    loads = elements.solve(winds, speed, rotor.pitch, density)
    ct = loads.thrust / (density * turbine.area * winds**2 / 2)
    return _tabulated(winds, np.maximum(loads.torque * speed, 0), ct * (loads.torque > 0))


def _tabulated(winds: Floats, power: Floats, ct: Floats) -> Curve:
    return Curve(
        lambda wind: np.interp(wind, winds, power, left=0, right=0),
        np.interp(_WINDS, winds, ct, left=0),
        float(winds[-1]),
        cut_in=float(winds[0]),
    )


def _warn_if_uncontrolled(turbine: Turbine) -> None:
    rotor = turbine.rotor
    if isinstance(rotor, BladedRotor) and rotor.control is None:
        fact = f"a fixed speed, so it runs whenever it makes power, up to {_USUAL_CUT_OUT:g} m/s"
        cure = "control="
    elif not isinstance(rotor, BladedRotor) and rotor.curve is None:
        fact, cure = "a constant ct, so its power is the ideal one, without limit", "curve="
    else:
        return
    name = f"turbine type {turbine.name!r}" if turbine.name else "a turbine type"
    message = f"{name} has {fact}; give its rotor {cure} to set a rated power and a cut-out"
    warnings.warn(message, InputWarning, stacklevel=5)
