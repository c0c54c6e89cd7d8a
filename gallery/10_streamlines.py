"""Streamlines.

The wake turns against the rotor. The same view is saved as a picture and as a film of the flow.
"""

import windsdm as ws

farm = ws.Farm().add(ws.library.turbine("ntk500"), x=0, y=0)
wind = ws.Atmosphere(wind_speed=10, height=50, turbulence_intensity=0.06)
result = ws.Simulation(farm, wind).run()

viewer = ws.Viewer(result).streamlines(per_rotor=16, radius=0.4).camera(azimuth=35, focus="T1")
viewer.save("streamlines.png")
viewer.save("streaming.gif", motion="flow", frames=60)
