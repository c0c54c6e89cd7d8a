"""Mixed turbines.

Three types in one farm, in a wind from the south-west. The smallest rotor sets the cell size.
"""

import windsdm as ws

farm = ws.Farm()
farm.add(ws.library.turbine("ntk500"), x=-90, y=-260, name="500 kW")
farm.add(ws.library.turbine("v80"), x=40, y=-40, name="2 MW")
farm.add(ws.library.turbine("nrel5mw"), x=130, y=200, name="5 MW")
wind = ws.Atmosphere(wind_speed=8, height=70, turbulence_intensity=0.08, direction=235)

# A tighter box than the default one, since small cells make a large box dear.
domain = ws.Domain.around(farm, wind, cells_per_diameter=4, upwind=2, downwind=6, side=2, above=2)
result = ws.Simulation(farm, wind, domain, quality="quick").run()

print(result.turbines[["name", "hub_height", "power"]])
ws.Viewer(result).wakes().labels().save("mixed_turbines.png")
