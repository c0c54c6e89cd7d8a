"""Writing a layout for other programs, in forms that `read_farm` reads back."""

import csv
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from windsdm.errors import InputError, warn
from windsdm.files import PathLike, atomic_path
from windsdm.flow.curves import curve_of
from windsdm.io.drafts import projection
from windsdm.io.parsing.text import as_path
from windsdm.model import checks
from windsdm.model.air.atmosphere import STANDARD_DENSITY
from windsdm.model.site.farm import Farm
from windsdm.model.turbines.rotors import NonRotatingDisc
from windsdm.model.turbines.turbine import Turbine
from windsdm.results.export import as_csv_text

# In m/s: where a rotor that has no data sheet is tabulated.
_WINDS = np.arange(0.0, 40.0, 0.25)


def write_farm(farm: Farm, path: PathLike, *, crs: str | None = None) -> Path:
    """Write a layout, and return the file's path.

    Parameters
    ----------
    farm : Farm
    path : str or path
        Its suffix chooses the format: `.csv`, `.geojson` (in longitude and latitude), or `.yaml`
        for a windIO wind farm, which also holds the turbines' curves.
    crs : str, optional
        The map that the positions are on, such as "EPSG:32632", if `farm.crs` does not say.
    """
    checks.instance("farm", farm, Farm)
    target = as_path(path)
    write = _WRITERS[checks.choice(f"the suffix of {target}", target.suffix.lower(), _WRITERS)]
    if not len(farm):
        raise InputError("the farm has no turbines, so there is no layout to write; add some")
    crs = crs and projection.in_metres(crs)
    if crs and farm.crs and projection.named_crs(crs) != projection.named_crs(farm.crs):
        raise InputError(f"crs is {crs!r}, but the farm is on another map; leave crs out")
    content = write(farm, crs or farm.crs, target)
    with atomic_path(target) as scratch:
        scratch.write_bytes(content.encode())
    return target


def _type_names(farm: Farm) -> list[str]:
    """Name each position's type. Those that differ in more than hub height get different names."""
    names: dict[Turbine, str] = {}
    kinds = [placed.turbine.replace(hub_height=placed.turbine.diameter) for placed in farm]
    for kind in dict.fromkeys(kinds):
        taken = kind.name in names.values() or (not kind.name and len(set(kinds)) > 1)
        names[kind] = f"{kind.name or 'type'} ({len(names) + 1})" if taken else kind.name
    return [names[kind] for kind in kinds]


def _properties(farm: Farm) -> dict[str, list[Any]]:
    """Return what there is to say of each turbine but its position."""
    settings: dict[str, list[Any]] = {
        "yaw": [placed.yaw for placed in farm],
        "power_limit [W]": [placed.power_limit for placed in farm],
        "parked": [placed.parked for placed in farm],
    }
    always: dict[str, list[Any]] = {
        "name": farm.names,
        "type": _type_names(farm),
        "hub_height": [placed.turbine.hub_height for placed in farm],
        "diameter": [placed.turbine.diameter for placed in farm],
    }
    return always | {key: values for key, values in settings.items() if any(values)}


def _csv(farm: Farm, crs: str | None, _: Path) -> str:
    own, (x, y) = _properties(farm), farm.hubs.T[:2].tolist()
    columns = {"name": as_csv_text(own.pop("name")), "x": x, "y": y, **own}
    columns |= {"type": as_csv_text(own["type"])}
    if crs:
        # A PROJ string starts with a plus sign, as a formula does; pyproj reads it without.
        columns["crs"] = [crs.removeprefix("+")] * len(farm)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(columns)
    rows = zip(*columns.values(), strict=True)
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()


def _geojson(farm: Farm, crs: str | None, target: Path) -> str:
    if crs is None:
        raise InputError(
            f"{target} needs longitude and latitude, but the farm's map is not known; "
            "name it with crs=, such as 'EPSG:32632', or write a .csv file"
        )
    x, y, _ = farm.hubs.T
    degrees = np.column_stack(projection.transformed(x, y, crs, projection.WGS84))
    if not np.isfinite(degrees).all():
        raise InputError(f"the farm's positions are not on the map {crs!r}; check the crs")
    columns = _properties(farm)
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": dict(zip(columns, row, strict=True)),
        }
        # Nine decimals of a degree are 0.1 mm.
        for point, *row in zip(degrees.round(9).tolist(), *columns.values(), strict=True)
    ]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _windio(farm: Farm, crs: str | None, target: Path) -> str:
    if lost := [
        key for key in ("yaw", "power_limit", "parked") if any(getattr(p, key) for p in farm)
    ]:
        warn(f"{target}: windIO has no place for {' or '.join(lost)}; a .csv file keeps them")
    types = list(dict.fromkeys(placed.turbine for placed in farm))
    x, y = farm.hubs.T[:2].tolist()
    layout: dict[str, Any] = {"coordinates": {"x": x, "y": y} | ({"crs": crs} if crs else {})}
    layout["turbine_identifiers"] = farm.names
    document: dict[str, Any] = {"name": target.stem, "layouts": [layout]}
    if len(types) == 1:
        document["turbines"] = _windio_turbine(types[0])
    else:
        layout["turbine_types"] = [types.index(placed.turbine) for placed in farm]
        document["turbine_types"] = dict(enumerate(map(_windio_turbine, types)))
    return yaml.dump(
        document,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )


class _Dumper(yaml.SafeDumper):
    """Quotes whatever starts as a number, since YAML's versions differ on which are numbers."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = "'" if data[:1] in "+-.0123456789" or data.lower() in _WORDS else None
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)


_WORDS = ("null", "true", "false", "yes", "no", "on", "off")
_Dumper.add_representer(str, _Dumper.represent_str)


def _windio_turbine(turbine: Turbine) -> dict[str, Any]:
    """Describe a type by its curves in standard air, which is all that windIO's plants know."""
    sheet = turbine.rotor.curve if isinstance(turbine.rotor, NonRotatingDisc) else None
    if sheet is not None:
        winds = sheet.wind_speed
        power, ct = sheet.power_at(winds, STANDARD_DENSITY), sheet.ct_at(winds, STANDARD_DENSITY)
    else:
        curve = curve_of(turbine, None, False, STANDARD_DENSITY)
        winds = _WINDS[(curve.power(_WINDS) > 0) & (curve.cut_out >= _WINDS)]
        power, ct = curve.power(winds).round(), curve.ct(winds).round(5)
    ratio = getattr(getattr(turbine.rotor, "control", turbine.rotor), "tip_speed_ratio", None)
    return {
        "name": turbine.name or "turbine",
        "hub_height": turbine.hub_height,
        "rotor_diameter": turbine.diameter,
        **({"TSR": ratio} if ratio else {}),
        "performance": {
            "power_curve": {"power_wind_speeds": winds.tolist(), "power_values": power.tolist()},
            "Ct_curve": {"Ct_wind_speeds": winds.tolist(), "Ct_values": ct.tolist()},
        },
    }


_WRITERS: dict[str, Callable[[Farm, str | None, Path], str]] = {
    ".csv": _csv,
    ".geojson": _geojson,
    ".yaml": _windio,
    ".yml": _windio,
}
