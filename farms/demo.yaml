version: 1
description: Six rotating 500 kW turbines; one row in full wake, the other in partial wake

farm:
  turbine: ntk500
  layout:
    - {name: A1, x: 0, y: 0}
    - {name: A2, x: 205, y: 0}
    - {name: A3, x: 410, y: 0}
    - {name: B1, x: 60, y: 130}
    - {name: B2, x: 265, y: 110}
    - {name: B3, x: 470, y: 90}

atmosphere:
  wind_speed: 8.3
  height: 50
  turbulence_intensity: 0.08
  direction: 270
