"""What the ground makes of a climate's winds, from each direction and at each place."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from windsdm.errors import InputError, warn
from windsdm.flow.surface import Surface
from windsdm.model import checks
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.air.resource import overlap
from windsdm.model.air.resource_air import energy_weight
from windsdm.model.checks import Floats
from windsdm.model.frames import to_wind_frame
from windsdm.model.method import Closure
from windsdm.model.site.terrain import Terrain
from windsdm.particles.kept_flow import KeptFlow
from windsdm.studies.energy.climate import Climate
from windsdm.studies.flow_model import Blend

# Flows round the compass, by quality. Those between are blended.
_FLOWS = {"quick": 12, "default": 12, "fine": 24}
# The flows cover a map up to this size whole, so that every layout on it shares them. Of a larger
# one they cover the squares of this side that lie within half a side of a turbine. In m.
_WHOLE_MAP, _SQUARE = 10_000.0, 2_000.0
# A mast with less than this share of the flat ground's wind stands in a lee.
_SHELTERED = 0.5


class Flat:
    """Level ground, which leaves a climate as it is. Directions are the climate's, in degrees."""

    flows: Sequence[KeptFlow] = ()

    def speed_up(self, direction: float, points: Floats) -> Floats:
        """Return the speed at map points over that which the climate has at their heights."""
        return np.ones(len(points))

    def intensity(self, direction: float, points: Floats) -> Floats:
        """Return the same for the turbulence intensity."""
        return np.ones(len(points))

    def upwind(self, wind: Atmosphere) -> Atmosphere:
        """Return the wind over flat ground that becomes this wind of the climate."""
        return wind

    def blend(self, direction: float) -> Blend:
        """Return the weighted flows for a wind from this direction over flat ground."""
        return ()

    def check(self, points: Floats, names: Sequence[str]) -> None:
        """Warn of what is doubtful about the ground at these map points."""


class Hilly(Flat):
    """Terrain, for a climate that holds at a `mast` (x, y) or else over flat ground upwind.

    The flows hold the map `points` (n, 3). They are for the `directions` themselves if those are
    few, and have to be worked out before any method is called.
    """

    def __init__(
        self,
        terrain: Terrain,
        climate: Climate,
        directions: Floats,
        points: Floats,
        mast: Any = None,
        quality: str = "default",
        closure: Closure | None = None,
        seed: int = 0,
    ) -> None:
        self._terrain, self._climate, self._mast = terrain, climate, None
        if mast is not None:
            self._mast = np.array([[*checked_mast(mast, terrain), climate.height]])
            points = np.vstack([points, self._mast])
        else:
            climate.assumed.append("the climate has no mast, so it holds over flat ground upwind")
        count, resource = _FLOWS[quality], climate.resource
        self._blended = len(directions) > count
        if self._blended:
            ring = np.arange(count) * 360 / count
            gaps = np.abs((ring[:, None] - directions + 180) % 360 - 180).min(axis=1)
            # The ground can turn a mast's wind as far again.
            directions = ring[gaps < 360 / count * (1 if mast is None else 2)]
        self._directions, sites = np.sort(directions), _corners(terrain, points)
        energy = climate.probability * energy_weight(climate.speeds)
        sectors = overlap(self._directions, resource.direction) if self._blended else None
        self.flows = []
        for number, direction in enumerate(self._directions):
            own = np.abs((resource.direction - direction + 180) % 360 - 180)
            share = own == own.min() if sectors is None else sectors[number]
            weights = energy * share[:, None] if climate.by_sector else energy
            wind = climate.wind(max(resource.mean_speed, 1), direction, weights)
            self.flows.append(KeptFlow(terrain, wind, sites, quality, closure or Closure(), seed))
        self._sampled: dict[bytes, Floats] = {}

    def speed_up(self, direction: float, points: Floats) -> Floats:
        """See `Flat`."""
        return self.at(direction, points)[0]

    def intensity(self, direction: float, points: Floats) -> Floats:
        """See `Flat`."""
        return self.at(direction, points)[2]

    def at(self, direction: float, points: Floats) -> Floats:
        """Return rows of the speed-up, the direction, and the intensity over the climate's."""
        source = self._source(direction)
        ratio, turn, intensity = self._blend_at(source, points)
        if self._mast is not None:
            measured = self._blend_at(source, self._mast)
            intensity = intensity / measured[2]
            if self._climate.air.shear_exponent is not None:
                # A measured shear already holds what the ground does to the mast's profile.
                heights, each = np.unique(points[:, 2], return_inverse=True)
                above = np.column_stack([np.repeat(self._mast[:, :2], len(heights), 0), heights])
                measured = self._blend_at(source, above)[:, each]
            ratio = ratio / measured[0]
        return np.array([ratio, source + turn, intensity])

    def upwind(self, wind: Atmosphere) -> Atmosphere:
        """See `Flat`."""
        if self._mast is None:
            return wind
        source = self._source(wind.direction)
        ratio, _, intensity = self._blend_at(source, self._mast)[:, 0]
        calmer = wind.replace(turbulence_intensity=min(wind.turbulence_intensity / intensity, 0.5))
        height = self._climate.height
        speed = wind.wind_speed * wind.speed(height) / calmer.speed(height) / ratio
        return calmer.replace(wind_speed=min(speed, 120), direction=source)

    def blend(self, direction: float) -> Blend:
        """See `Flat`."""
        return [
            (float(w), f) for w, f in zip(self._shares(direction), self.flows, strict=True) if w
        ]

    def check(self, points: Floats, names: Sequence[str]) -> None:
        """See `Flat`. The cells turn with the wind, so the prevailing one stands for all."""
        resource = self._climate.resource
        prevailing = resource.direction[resource.frequency.argmax()]
        flow = self.flows[int(self._shares(prevailing).argmax())]
        if self._mast is not None:
            points, names = np.vstack([points, self._mast]), [*names, "the mast"]
            ratios = self._sample(self._mast)[:, 0, 0]
            if ratios.min() < _SHELTERED:
                warn(
                    f"from {self._directions[ratios.argmin()]:g} degrees the mast has "
                    f"{ratios.min():.0%} of the flat ground's wind, so the wind that it implies "
                    "elsewhere is unsure; use a mast that does not stand in a lee"
                )
        surface = Surface.of(self._terrain, flow.get().domain, flow.atmosphere)
        for doubt in surface.doubts(self._terrain, points, names):
            cure = '; a smaller map has finer cells, and so has quality="fine"'
            warn(doubt.partition(";")[0] + cure if "finer cells" in doubt else doubt)

    def _shares(self, direction: float) -> Floats:
        if not self._blended:
            gaps = np.abs((self._directions - direction + 180) % 360 - 180)
            return np.eye(len(gaps))[gaps.argmin()]
        hats = np.eye(len(self._directions))
        return np.array([np.interp(direction, self._directions, hat, period=360) for hat in hats])

    def _source(self, direction: float) -> float:
        """Return the direction over flat ground of a wind that has this one at the mast."""
        if self._mast is None:
            return direction
        turns = self._sample(self._mast)[:, 1, 0]
        if not self._blended:
            return float(direction - self._shares(direction) @ turns) % 360
        return (direction - np.interp(direction, self._directions + turns, turns, period=360)) % 360

    def _blend_at(self, source: float, points: Floats) -> Floats:
        shares, values = self._shares(source), self._sample(points)
        return np.tensordot(shares[shares > 0], values[shares > 0], 1)

    def _sample(self, points: Floats) -> Floats:
        """Return each flow's speed-up, turn and intensity over the flat wind's, (flows, 3, n)."""
        if (key := np.asarray(points, float).tobytes()) not in self._sampled:
            # An optimiser asks for ever new points.
            if len(self._sampled) > 8:
                self._sampled.clear()
            self._sampled[key] = np.array([_against_flat(flow, points) for flow in self.flows])
        return self._sampled[key]


def checked_mast(mast: Any, terrain: Terrain | None) -> Floats:
    """Return a mast's x and y."""
    if terrain is None:
        raise InputError("mast is a place on the terrain's map; give terrain too, or leave it out")
    place = checks.column("mast", mast, "m")
    if len(place) != 2:
        raise InputError(f"mast has {len(place)} values; give (x, y): its height is the climate's")
    terrain.require_on_map(place[:1], place[1:], ["the mast"])
    return place


def _against_flat(kept: KeptFlow, points: Floats) -> Floats:
    flow, air = kept.get(), kept.atmosphere
    turned = to_wind_frame(points, air.direction)
    (u, v, _), (uu, vv, _, uv, _, _) = flow.at("velocity", turned), flow.at("stress", turned)
    heights, each = np.unique(points[:, 2], return_inverse=True)
    flat, angle = air.velocity(heights)[each], np.arctan2(v, u)
    ratio = np.maximum(np.hypot(u, v) / np.maximum(np.hypot(*flat.T[:2]), 1e-9), 1e-3)
    turn = (np.degrees(np.arctan2(flat[:, 1], flat[:, 0]) - angle) + 180) % 360 - 180
    cos, sin = np.cos(angle), np.sin(angle)
    variance = np.maximum(uu * cos**2 + 2 * uv * cos * sin + vv * sin**2, 1e-12)
    return np.array([ratio, turn, np.sqrt(variance / air.stresses(heights)[each, 0, 0]) / ratio])


def _corners(terrain: Terrain, points: Floats) -> Floats:
    """Return the corners of a space round the points, which a small change to them leaves alone."""
    low, high = np.reshape(terrain.bounds, (2, 2))
    if (high - low).max() > _WHOLE_MAP:
        low = np.maximum(low, _SQUARE * np.floor(points[:, :2].min(axis=0) / _SQUARE - 0.5))
        high = np.minimum(high, _SQUARE * np.ceil(points[:, :2].max(axis=0) / _SQUARE + 0.5))
    bottom = 2.0 ** math.floor(math.log2(points[:, 2].min()))
    top = 2.0 ** math.ceil(math.log2(points[:, 2].max()))
    xs, ys = zip(low, high, strict=True)
    return np.array([[x, y, z] for x in xs for y in ys for z in (bottom, top)])
