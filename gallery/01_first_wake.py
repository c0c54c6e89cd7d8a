"""A first wake.

One turbine from the library, one wind, one run, one picture.
"""

import windsdm as ws

farm = ws.Farm().add(ws.library.turbine("nrel5mw"), x=0, y=0)
wind = ws.Atmosphere(wind_speed=8, height=90, turbulence_intensity=0.08)
result = ws.Simulation(farm, wind).run()

print(result.turbines[["power", "power_error", "thrust"]])
# .show() in place of .save(...) opens a window.
ws.Viewer(result).wakes().save("first_wake.png")
