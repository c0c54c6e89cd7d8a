"""What stands in for the things that a march leaves out: third moments, pressure and fine cells.

`make calibrate` fits these. The closure's constants, which the particles share, are in
`flow/closure.py`.
"""

# Third moments are a diffusion, with these diffusivities over sigma D: of the stresses and of the
# mean, across the wind and upwards; of the cross flow that side forces make; and of the tag.
STRESS_ACROSS = 0.422
STRESS_UP = 0.0712
MEAN_ACROSS = 0.0145
MEAN_UP = 0.0332
CURL_MIXING = 0.0278
TAG_MIXING = 0.72
# A rotor's eddies start small: they dissipate, and carry only the mean. Half of them have grown to
# its size, and do the reverse, after this many turnovers D / sigma.
GROWTH = 0.251
# Not all variance mixes a wake: large eddies move it whole, and small ones reach no way across it.
# These factors weigh it: the undisturbed vv, and the wake's own vv and ww.
ACTIVE_AMBIENT = 0.854
ACTIVE_ACROSS = 0.737
ACTIVE_UP = 1.21
# A wake's eddies break up the undisturbed air's shear stress so much faster than in the closure.
SHEAR_GAIN = 1.47
# A rotor's force enters over this many diameters behind it, as its pressure recovers, on a stream
# tube so many times as wide as momentum theory's.
RELEASE = 1.68
TUBE_WIDTH = 1.05
# A disc's lightly loaded middle lasts too long on a few cells, so it has this share of its width.
HOLE = 0.622
# Smeared over cells, a rotor's side force makes a weaker pair of vortices; this makes up for it.
SIDE_FORCE = 1.18
# The shear that the cells miss makes turbulence: so many times as much as with the particles.
STIRRING = 1.21
# Behind a rotor its pressure speeds the air up, by this share of what it slows it ahead. The wake's
# recovery draws air in again, which undoes the rest.
SPEED_UP = 0.393
# Within three diameters the wake still swells, and the fields show so many times that pattern.
BESIDE = 1.87

# Momentum theory's stream tube holds no more than this C_T; beyond it the wake widens instead.
MOST_THRUST = 0.9
# A march cannot turn round, so the air keeps this share of its undisturbed speed.
LEAST_SPEED = 0.2
# The tube's extra width falls as this power of stable air's dimensionless shear. Free convection
# adds so many times the mean's own diffusivity.
STABLE_TUBE = 3.27
CONVECTIVE_MIXING = 6.1
