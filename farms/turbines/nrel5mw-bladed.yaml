# The design of Jonkman et al. (2009), NREL/TP-500-38060, with the blade as tabulated in CCBlade's
# tests (github.com/WISDEM/CCBlade). The polars are computed, not the report's. Its cone is
# left out.
version: 1
description: NREL 5 MW reference turbine; rotating, with speed and pitch control
airfoils:
  root: {alpha: [-180, 180], cl: [0, 0], cd: [0.5, 0.5]}
  transition: {alpha: [-180, 180], cl: [0, 0], cd: [0.35, 0.35]}
turbine:
  name: nrel5mw-bladed
  diameter: 126
  hub_height: 90
  tilt: 5
  rotor:
    type: rotating-disc
    blades: 3
    control:
      rated_power: 5_000_000
      efficiency: 0.944
      min_speed: 0.7226  # 6.9 rpm
      max_speed: 1.2671  # 12.1 rpm
      tip_speed_ratio: 7.55
      cut_in: 3
      cut_out: 25
    blade:
      radius: [2.8667, 5.6, 8.3333, 11.75, 15.85, 19.95, 24.05, 28.15, 32.25, 36.35, 40.45, 44.55,
               48.65, 52.75, 56.1667, 58.9, 61.6333]
      chord: [3.542, 3.854, 4.167, 4.557, 4.652, 4.458, 4.249, 4.007, 3.748, 3.502, 3.256, 3.01,
              2.764, 2.518, 2.313, 2.086, 1.419]
      twist: [13.308, 13.308, 13.308, 13.308, 11.48, 10.162, 9.011, 7.795, 6.544, 5.361, 4.188,
              3.125, 2.319, 1.526, 0.863, 0.37, 0.106]
      airfoils: [root, root, transition, du40, du35, du35, du30, du25, du25, du21, du21,
                 naca64618, naca64618, naca64618, naca64618, naca64618, naca64618]
