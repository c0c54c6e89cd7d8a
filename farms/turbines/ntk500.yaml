# Size, speed and nacelle: Bossy et al. (2016), section 5.1. Chord and twist: the table in
# BEM_500kW.py of github.com/C43353/Sustainable-Turbine, whose radius, speed and stations are this
# turbine's; it has not been checked against the paper's source, Hansen (2008).
version: 1
description: Nordtank NTK 500/41 as in Bossy et al. (2016); rotating, fixed speed, stall-regulated
turbine:
  name: ntk500
  diameter: 41
  hub_height: 50
  nacelle: {radius: 4.5, induction: 0.38}
  rotor:
    type: rotating-disc
    blades: 3
    speed: 2.83
    blade:
      radius: [4.5, 5.5, 6.5, 7.5, 8.5, 9.5, 10.5, 11.5, 12.5, 13.5, 14.5, 15.5, 16.5, 17.5, 18.5,
               19.5, 20.3]
      chord: [1.63, 1.597, 1.54, 1.481, 1.42, 1.356, 1.294, 1.229, 1.163, 1.095, 1.026, 0.955,
              0.881, 0.806, 0.705, 0.545, 0.265]
      twist: [20, 16.3, 13, 10.05, 7.45, 5.85, 4.85, 4, 3.15, 2.6, 2.02, 1.36, 0.77, 0.33, 0.14,
              0.05, 0.02]
      airfoils: naca23012
