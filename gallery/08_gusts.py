"""Gust distributions.

The particles carry the wind's whole distribution. A probe pools it over the run.
"""

import windsdm as ws

farm = ws.Farm().add(ws.library.turbine("nrel5mw"), x=0, y=0)
wind = ws.Atmosphere(wind_speed=8, height=90, turbulence_intensity=0.08)
places = {"upwind": (-400, 0, 90), "wake's edge": (378, -63, 90), "wake's centre": (378, 0, 90)}
result = ws.Simulation(farm, wind, probes=list(places.values())).run()

for name, point in places.items():
    speed = result.pdf(point, "speed")
    print(f"{name:14} mean {speed.mean:.1f} m/s, 99% gust {speed.quantile(0.99):.1f} m/s")

# In a window, a click does the same for any point.
ws.Viewer(result).particles().pdf(places["wake's edge"]).save("gusts.png")
