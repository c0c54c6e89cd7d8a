# Bossy et al. (2016), section 4: the experiment of Chamorro and Porte-Agel (2010).
version: 1
description: The paper's wind tunnel, with its own closure and scheme

turbines:
  miniature: {library: tunnel}

farm:
  - {turbine: miniature, x: 0.5, y: 0.36}

atmosphere:
  friction_velocity: 0.11
  roughness: 0.00004
  depth: 0.46
  height: 0.125

domain:
  # Fewer cells and particles than in the paper, to run in under a minute; see full-size below.
  size: [2.16, 0.726, 0.42]
  cells: [48, 21, 28]

simulation:
  particles_per_cell: 32
  closure: {preset: paper, c_eps: 0.068, mixing_height: 0.1}
  # Half a cell a step at the hub. At the paper's 0.03 s its disc makes false turbulence.
  scheme: {preset: paper, time_step: 0.01}

run:
  spin_up: 1.5
  duration: 1.5

variants:
  non-rotating:
    description: A uniformly loaded disc with the thrust that BEM gives the rotor
    turbines:
      miniature:
        rotor: {type: equivalent-disc, loading: uniform}
  full-size:
    description: The paper's grid and 30 s, with 40 million particles
    domain: {cells: [96, 33, 84]}
    simulation:
      particles_per_cell: 150
      scheme: {time_step: 0.03}
    run: {spin_up: 15, duration: 15}
