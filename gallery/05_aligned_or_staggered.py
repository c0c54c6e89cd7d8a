"""Aligned against staggered.

The same six turbines in two layouts, compared on Matplotlib axes of your own.
"""

import matplotlib.pyplot as plt

import windsdm as ws

turbine = ws.library.turbine("v80")
wind = ws.Atmosphere(wind_speed=8, height=70, turbulence_intensity=0.07)
figure, panels = plt.subplots(2, figsize=(9.6, 5.4), layout="compressed")

for name, axes in zip(("aligned", "staggered"), panels, strict=True):
    farm = ws.Farm.grid(turbine, rows=2, columns=3, spacing=(5, 3), staggered=name == "staggered")
    result = ws.Simulation(farm, wind, quality="quick").run()
    ws.plots.plane(result, limits=(3, 8.5), ax=axes)
    axes.set_title(f"{name}: {result.turbines['power'].sum() / 1e6:.2f} MW", loc="left")

figure.savefig("aligned_or_staggered.png", dpi=150)
