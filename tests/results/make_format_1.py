"""How format_1.nc.gz was made. That file stays as it is; a new format gets a new one.

Run from the repository's root: python -m tests.results.make_format_1 FILE, then gzip -9n FILE
"""

import sys

import xarray as xr

import windsdm as ws
from tests.results.synthetic import UTM, synthetic_result
from windsdm.model.frames import to_wind_frame

PROBE = (UTM[0] - 30, UTM[1] - 40, 60.0)


def tiny_result():
    """A result with every part that a file can hold."""
    airfoil = ws.Airfoil([-180, 0, 10, 180], [0, 0.2, 1.2, 0], [0.1, 0.01, 0.02, 0.1], "plain")
    blade = ws.Blade([4, 20, 40], [3, 2, 1], [15, 5, 0], airfoil)
    sectors = ws.Turbine(80, 70, ws.BladeSectors(blade, speed=1.5), ws.Nacelle(3), ws.Tower(4))
    sheet = ws.PowerCurve([4, 12, 25], [0, 2e6, 2e6], [0.8, 0.7, 0.1])
    farm = ws.Farm().add(sectors, *UTM, yaw=10, name="Ærø 1")
    farm.add(ws.Turbine(60, 50, ws.NonRotatingDisc(curve=sheet)), UTM[0] - 120, UTM[1] - 160)
    x, y, _ = to_wind_frame([*UTM, 0], 37)
    domain = ws.Domain((400, 160, 150), (5, 4, 3), (round(x) - 100, round(y) - 80))
    result = synthetic_result(
        farm, 37, domain=domain, probes=[PROBE], probe_samples=150, particles=200
    )
    result.history = result.history.isel(time=slice(0, 5))
    phase = xr.DataArray([0.0, 60.0], dims="phase", attrs={"units": "degree"})
    phase.attrs["long_name"] = "blade azimuth"
    result.phases = result.fields[["u", "v", "w"]].expand_dims(phase=2).assign_coords(phase=phase)
    return result


if __name__ == "__main__":
    tiny_result().save(sys.argv[1])
