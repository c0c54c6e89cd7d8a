"""A custom blade and airfoil.

An airfoil from formulas and a two-bladed rotor designed for it, checked by BEM and then run.
"""

import numpy as np

import windsdm as ws

RADIUS, BLADES, TIP_SPEED_RATIO, WIND_SPEED = 30.0, 2, 7.0, 8.0
DESIGN_ANGLE = 6.0


def lift(alpha):
    """Follow thin-airfoil theory up to the stall at 12 degrees, and a flat plate past it."""
    angle = np.radians(alpha)
    return np.where(np.abs(alpha) < 12, 2 * np.pi * angle + 0.3, np.sin(2 * angle))


def drag(alpha):
    """Add the drag of a stalled plate to the skin friction."""
    return 0.01 + np.where(np.abs(alpha) < 12, 0, 2 * np.sin(np.radians(alpha)) ** 2)


airfoil = ws.Airfoil.from_functions(lift, drag)

# Glauert's optimum rotor, which meets the wind at the design angle all along the blade.
radius = np.linspace(0.15, 1, 15) * RADIUS
inflow = 2 / 3 * np.arctan(RADIUS / (TIP_SPEED_RATIO * radius))
chord = 8 * np.pi * radius * (1 - np.cos(inflow)) / (BLADES * lift(DESIGN_ANGLE))
blade = ws.Blade(radius, chord, np.degrees(inflow) - DESIGN_ANGLE, airfoil)
rotor = ws.RotatingDisc(blade, BLADES, speed=TIP_SPEED_RATIO * WIND_SPEED / RADIUS)
turbine = ws.Turbine(diameter=2 * RADIUS, hub_height=50, rotor=rotor)

wind = ws.Atmosphere(WIND_SPEED, height=50, turbulence_intensity=0.08)
result = ws.Simulation(ws.Farm().add(turbine, 0, 0), wind).run()

print(f"BEM:        {ws.bem(turbine, WIND_SPEED).power / 1e3:.0f} kW")
print(f"simulation: {result.turbines['power'][0] / 1e3:.0f} kW")
viewer = ws.Viewer(result).wakes(0.3, opacity=0.3).labels()
viewer.camera(azimuth=40, focus="T1").save("custom_blade.png")
