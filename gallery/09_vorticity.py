"""Vorticity.

Its magnitude shows the tube of shear round a wake; the Q criterion shows where the air turns.
"""

import windsdm as ws

farm = ws.Farm().add(ws.library.turbine("nrel5mw-bladed"), x=0, y=0)
wind = ws.Atmosphere(wind_speed=8, height=90, turbulence_intensity=0.06)
result = ws.Simulation(farm, wind).run()

viewer = ws.Viewer(result)
viewer.vorticity().save("vorticity.png")
viewer.vorticity(criterion="q").camera(focus="T1").save("q_criterion.png")
