"""A wind that turns.

In five minutes the wind veers 40 degrees and freshens. The rotors follow, and the wake swings away.
"""

import pandas as pd

import windsdm as ws

record = pd.DataFrame(
    {"time": [0, 300, 360], "z": 90, "speed": [7, 10, 10], "direction": [250, 290, 290]}
)
weather = ws.Weather(record, turbulence_intensity=0.08)
farm = ws.Farm.from_layout(ws.library.turbine("nrel5mw"), x=[0, 592], y=[0, 215])

simulation = ws.Simulation(farm, weather, quality="quick")
result = simulation.run(snapshots="snapshots", snapshot_interval=40)
print(result.history.power.to_pandas().iloc[::20].round(-3))

# In a window, a slider moves through the snapshots.
viewer = ws.Viewer(result).wakes([0.1, 0.2, 0.3]).labels()
viewer.at(result.snapshots.times[len(result.snapshots) // 2]).save("turning_wind.png")
viewer.save("turning_wind.gif", fps=3)
