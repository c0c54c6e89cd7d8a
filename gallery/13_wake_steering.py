"""Wake steering.

A sweep over the first turbine's yaw, which costs it power and moves its wake off the second.
"""

import matplotlib.pyplot as plt

import windsdm as ws

YAWS = [-20, 0, 10, 20, 30]

turbine = ws.library.turbine("v80")
farms = [ws.Farm().add(turbine, 0, 0, yaw=yaw).add(turbine, 480, 30) for yaw in YAWS]
wind = ws.Atmosphere(wind_speed=8, height=70, turbulence_intensity=0.06)
runs = ws.sweep(farms, wind, quality="quick", output="steering", keep_results=True)

total = runs.power.sum("turbine")
best = int(total.argmax("case"))
gain = float(total[best] / total[YAWS.index(0)] - 1)

figure, (above, below) = plt.subplots(2, figsize=(9.6, 5.4), layout="constrained")
ws.plots.plane(ws.load(runs.result_file[best].item()), ax=above)
above.set_title(f"A yaw of {YAWS[best]}° gains {gain:.1%}", loc="left")
below.plot(YAWS, total / 1e3, "ko-", label="both")
for name in farms[0].names:
    one = runs.sel(turbine=name)
    below.errorbar(YAWS, one.power / 1e3, one.power_error / 1e3, fmt="o-", label=name)
below.set(xlabel="Yaw of T1 (°)", ylabel="Power (kW)")
below.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
figure.savefig("wake_steering.png", dpi=150)
