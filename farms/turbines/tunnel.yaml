# Size, speed and nacelle: Bossy et al. (2016), section 4.1. Chord and twist: the GWS/EP-6030x3
# rotor of Wu and Porte-Agel (2011), as tabulated in github.com/lesgo-jhu/lesgo.
version: 1
description: The 15 cm turbine of the St. Anthony Falls wind tunnel; rotating, fixed speed
turbine:
  name: tunnel
  diameter: 0.15
  hub_height: 0.125
  nacelle: {radius: 0.01, induction: 0.4}
  rotor:
    type: rotating-disc
    blades: 3
    speed: 112
    blade:
      radius: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.075]
      chord: [0.0139, 0.0147, 0.0147, 0.0141, 0.0131, 0.0118, 0.0102, 0.006]
      twist: [20.5, 20.9, 19.83, 16.91, 13.19, 10.67, 9.12, 6.66]
      airfoils: cambered-plate
