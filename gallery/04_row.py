"""A row.

Each turbine stands in the wakes of those before it, and the turbulence builds up along the row.
"""

import windsdm as ws

farm = ws.Farm.grid(ws.library.turbine("v80"), rows=1, columns=4, spacing=5)
wind = ws.Atmosphere(wind_speed=8, height=70, turbulence_intensity=0.07)
result = ws.Simulation(farm, wind).run()

print(result.turbines[["name", "power", "effective_wind_speed", "turbulence_intensity"]])
ws.Viewer(result).tke().labels().save("row.png")
