# Bossy et al. (2016), section 5. Its table has 90 cells of 16 m for 1488 m, which takes 93.
version: 1
description: The paper's 500 kW turbine, with its own closure and scheme

turbines:
  nordtank: {library: ntk500}

farm:
  - {turbine: nordtank, x: 496.875, y: 200}

atmosphere:
  friction_velocity: 0.42
  roughness: 0.03
  depth: 750
  height: 50

domain:
  # Fewer cells and particles than in the paper, to run in a minute or two; see full-size below.
  size: [1488, 403, 300]
  cells: [62, 41, 32]

simulation:
  particles_per_cell: 24
  closure: {preset: paper, c_eps: 0.08, mixing_height: 150}
  # Half a cell a step at the hub, as in the paper.
  scheme: {preset: paper, time_step: 1.5}
  # The points of the paper's distributions: -1, 2, 3, 4, 5 and 7 diameters from the hub.
  probes:
    - [455.875, 200, 50]
    - [578.875, 200, 50]
    - [619.875, 200, 50]
    - [660.875, 200, 50]
    - [701.875, 200, 50]
    - [783.875, 200, 50]

run:
  spin_up: 240
  duration: 200

variants:
  non-rotating:
    description: A uniformly loaded disc with the thrust that BEM gives the rotor
    turbines:
      nordtank:
        rotor: {type: equivalent-disc, loading: uniform}
        nacelle: {induction: 0.45}
  cropped:
    description: The paper's step and cell length, in a box that ends 11 diameters behind the rotor
    domain: {size: [720, 260, 180], cells: [45, 27, 24], origin: [248.875, 70]}
    simulation:
      particles_per_cell: 32
      scheme: {time_step: 1}
    run: {spin_up: 110, duration: 130}
  full-size:
    description: The paper's grid and 1000 s, with 30 million particles
    domain: {cells: [93, 31, 80]}
    simulation:
      particles_per_cell: 128
      scheme: {time_step: 1}
    run: {spin_up: 500, duration: 500}
