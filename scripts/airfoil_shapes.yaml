# Shapes of the sections whose polars compute_polars.py makes, as Kulfan (CST) weights, which are
# what NeuralFoil takes. Each is AeroSandbox's least-squares fit to the published coordinates:
# NACA 23012 from the UIUC airfoil database; the others from the NREL 5 MW's AeroDyn 15 deck
# (github.com/ebranlard/welib, data/NREL5MW), which credits the DU shapes to TU Delft.
# Reynolds numbers are typical of each section's place on its blade below rated power.

naca23012:
  title: NACA 23012
  reynolds: 3_000_000
  kulfan:
    upper_weights: [0.30699, 0.48009, -0.08807, 0.44195, -0.01955, 0.27201, 0.12279, 0.17281]
    lower_weights: [-0.06115, 0.23647, -0.54887, 0.34011, -0.49786, 0.12165, -0.21786, -0.08876]
    leading_edge_weight: -0.69389
    TE_thickness: 0.00263

du40:
  title: DU 40% thick
  reynolds: 4_000_000
  kulfan:
    upper_weights: [0.50781, 0.53974, 0.49651, 0.46978, 0.44365, 0.40732, 0.33472, 0.33368]
    lower_weights: [-0.49439, -0.55384, -0.64529, -0.55130, -0.41730, -0.27464, -0.12335, 0.24081]
    leading_edge_weight: -0.04808
    TE_thickness: 0.00659

du35:
  title: DU 35% thick
  reynolds: 6_000_000
  kulfan:
    upper_weights: [0.38604, 0.49670, 0.36828, 0.42080, 0.30764, 0.39524, 0.25163, 0.31755]
    lower_weights: [-0.36562, -0.47675, -0.64878, -0.52222, -0.19439, -0.36493, -0.06013, 0.23732]
    leading_edge_weight: -0.13714
    TE_thickness: 0.00486

du30:
  title: DU 97-W-300
  reynolds: 7_000_000
  kulfan:
    upper_weights: [0.28887, 0.45693, 0.26777, 0.46162, 0.17533, 0.42623, 0.19825, 0.31850]
    lower_weights: [-0.27901, -0.38177, -0.58901, -0.41565, -0.16256, -0.32026, 0.04988, 0.21674]
    leading_edge_weight: -0.18144
    TE_thickness: 0.00411

du25:
  title: DU 91-W2-250
  reynolds: 8_000_000
  kulfan:
    upper_weights: [0.24972, 0.37985, 0.24084, 0.52202, 0.12928, 0.43581, 0.20260, 0.30545]
    lower_weights: [-0.26691, -0.27789, -0.40360, -0.23426, -0.39701, -0.09363, 0.12998, 0.20086]
    leading_edge_weight: -0.13074
    TE_thickness: 0.00431

du21:
  title: DU 93-W-210
  reynolds: 9_000_000
  kulfan:
    upper_weights: [0.25249, 0.36052, 0.23193, 0.46892, 0.23030, 0.34406, 0.25227, 0.29492]
    lower_weights: [-0.18691, -0.15417, -0.34806, -0.08585, -0.36370, -0.00130, 0.05453, 0.15867]
    leading_edge_weight: -0.17259
    TE_thickness: 0.00416

naca64618:
  title: NACA 64-618
  reynolds: 9_000_000
  kulfan:
    upper_weights: [0.19084, 0.23237, 0.30628, 0.36008, 0.29913, 0.32429, 0.26290, 0.28215]
    lower_weights: [-0.20528, -0.15613, -0.18224, -0.14160, -0.24553, 0.04735, -0.15227, 0.20118]
    leading_edge_weight: 0.15232
    TE_thickness: 0.00055
