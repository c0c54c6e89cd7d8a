# Power and thrust coefficient: the Horns Rev 1 example of PyWake 2.6.2 (DTU).
version: 1
description: Vestas V80, 2 MW, as at Horns Rev 1; data sheet
turbine:
  name: v80
  diameter: 80
  hub_height: 70
  rotor:
    type: non-rotating-disc
    curve:
      wind_speed: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23,
                   24, 25]
      power: [0, 66600, 154000, 282000, 460000, 696000, 996000, 1341000, 1661000, 1866000,
              1958000, 1988000, 1997000, 1999000, 2000000, 2000000, 2000000, 2000000, 2000000,
              2000000, 2000000, 2000000, 2000000]
      ct: [0, 0.818, 0.806, 0.804, 0.805, 0.806, 0.807, 0.793, 0.739, 0.709, 0.409, 0.314, 0.249,
           0.202, 0.167, 0.14, 0.119, 0.102, 0.088, 0.077, 0.067, 0.06, 0.053]
