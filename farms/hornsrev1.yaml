version: 1
description: Horns Rev 1 at 8 m/s, with the wind along its rows

farm: hornsrev1

atmosphere:
  wind_speed: 8
  height: 70
  turbulence_intensity: 0.07  # a total intensity of 0.056, as in van der Laan et al. (2015)
  direction: 270

simulation:
  quality: quick  # the default quality takes eight times the memory
