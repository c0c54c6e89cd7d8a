"""Your own turbine, from files.

A data sheet in kW with decimal commas, and a layout in longitude and latitude, read as they are.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import windsdm as ws

DATA = Path(__file__).parent / "data"

# A data sheet does not give the turbine's size, so keywords do.
turbine = ws.read_turbine(DATA / "power_curve.csv", diameter=110, hub_height=90)
farm = ws.read_farm(DATA / "layout.csv", turbine)
wind = ws.Atmosphere(wind_speed=9, height=90, turbulence_intensity=0.08, direction=262)
result = ws.Simulation(farm, wind, quality="quick").run()

figure, (above, below) = plt.subplots(2, figsize=(9.6, 5.4), layout="constrained")
ws.plots.plane(result, ax=above)
curve = turbine.rotor.curve
below.plot(curve.wind_speed, curve.power / 1e3, color="0.4", label="data sheet")
for row in result.turbines.itertuples():
    below.plot(row.effective_wind_speed, row.power / 1e3, "o", label=row.name)
below.set(xlabel="Wind that the turbine meets (m/s)", ylabel="Power (kW)", xlim=(3, 15))
below.legend(frameon=False)
figure.savefig("own_turbine.png", dpi=150)
