"""What the particles cannot run, or cannot run well."""

import warnings

import numpy as np

from windsdm.errors import InputError, InputWarning
from windsdm.flow.admission import sites_of
from windsdm.flow.curves import curve_of, kind_of
from windsdm.flow.loads import REVERSING_CT
from windsdm.flow.surface import Surface
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.frames import to_wind_frame
from windsdm.model.method import Scheme
from windsdm.model.run_setup import Setup
from windsdm.model.site.farm import Placement
from windsdm.model.turbines.rotors import NonRotatingDisc
from windsdm.particles.actuators.region import disc_depth, disc_reach, swept_reach
from windsdm.particles.plan import Plan

# Cells across a rotor: below the first a disc cannot be represented, below the second not well.
_MIN_CELLS_ACROSS = 2.0
_DOUBTFUL_CELLS_ACROSS = 4.0
_DOUBTFUL_PARTICLES = 6
_DOUBTFUL_COURANT = 1.6
_MAX_COURANT = 16.0
# The share of the paper's cylinder that the wind may cross in a step.
_DOUBTFUL_CROSSING = 0.6
# The share of the box's cross-section that rotors may block.
_DOUBTFUL_BLOCKAGE = 0.1
# With less room than this from a hub, in D, a waked turbine's power is off by more than 2 or 3%.
_LEAST_MARGINS = {"upwind of": 3.0, "downwind of": 3.0, "to the side of": 1.5, "above": 1.5}
# The choices of which only the default follows the ground.
_GROUND_STAGES = (
    "push",
    "estimator",
    "density",
    "projection",
    "boundaries",
    "inflow",
    "mirror_height",
)


def check_resolution(setup: Setup, plan: Plan) -> None:
    """Warn of each setting that is too coarse to trust, and refuse those that cannot work."""
    domain, atmosphere = setup.domain, setup.atmosphere
    _check_turbines(setup, turns=plan.span.turning)
    dz, courant = domain.thickness[0], plan.courant
    if courant > _MAX_COURANT:
        raise InputError(
            f"a time step of {plan.time_step:g} s carries the wind {courant:.0f} cells; "
            f"shorten it to about {plan.time_step * 0.8 / courant:.2g} s"
        )
    rough = f"the roughness length is {atmosphere.roughness:.2g} m and a cell is {dz:.2g} m high"
    if atmosphere.roughness > dz / 2:
        raise InputError(f"{rough}; use taller cells or a lower turbulence intensity")

    doubts = _doubts_about_stages(setup)
    if atmosphere.roughness > dz / 6:
        doubts.append(f"{rough}; the ground's drag needs cells six times the roughness")
    if setup.particles_per_cell < _DOUBTFUL_PARTICLES:
        doubts.append(
            f"particles_per_cell is {setup.particles_per_cell}; with fewer than "
            f"{_DOUBTFUL_PARTICLES} the statistics are biased"
        )
    if courant > _DOUBTFUL_COURANT and setup.scheme.disc == "tent":
        doubts.append(
            f"the time step carries the wind {courant:.1f} cells; above {_DOUBTFUL_COURANT} "
            "particles cross a rotor unevenly"
        )
    if len(setup.farm):
        doubts += _doubts_about_turbines(setup)
        crossed = courant * domain.spacing[0] / disc_depth(setup)
        if crossed > _DOUBTFUL_CROSSING and setup.scheme.disc == "cylinder":
            doubts.append(
                f"the time step carries the wind through {crossed:.1f} times the depth of the "
                f"cylinder; above {_DOUBTFUL_CROSSING} its power can be too high by half; use "
                'disc="tent", since a smaller courant= cures only a part'
            )
    if setup.terrain is not None:
        surface = Surface.of(setup.terrain, domain, atmosphere)
        doubts += surface.doubts(setup.terrain, *sites_of(setup.farm, setup.probes))
    for doubt in (*doubts, *plan.span.doubts):
        warnings.warn(doubt, InputWarning, stacklevel=3)


def _doubts_about_stages(setup: Setup) -> list[str]:
    other = [
        f"{stage}={getattr(setup.scheme, stage)!r}"
        for stage in _GROUND_STAGES
        if getattr(setup.scheme, stage) != getattr(Scheme(), stage)
    ]
    if other and setup.follows_ground:
        raise InputError(
            f"a scheme with {', '.join(other)} needs flat ground and equal levels; over terrain, "
            "leave those choices at their defaults"
        )
    mix = setup.scheme.boundaries, setup.scheme.density
    if mix == ("jump", "drift"):
        raise InputError(
            'with boundaries="jump" the wind piles the particles up at the outflow; '
            'use density="transport"'
        )
    doubts = {
        ("jump", "transport"): 'with boundaries="jump" no air passes through the box, so wakes do '
        'not form; use "open" or "reinsertion"',
        ("reinsertion", "drift"): 'boundaries="reinsertion" with density="drift" thins the air at '
        'the rotors and lowers their thrust by up to a quarter; use density="transport"',
    }
    return [doubts[mix]] if mix in doubts and len(setup.farm) else []


def _doubts_about_turbines(setup: Setup) -> list[str]:
    domain, doubts = setup.domain, []
    turbines = [placed.turbine for placed in setup.farm]
    across = min(one.diameter / domain.cell_at(one.hub_height)[1:].max() for one in turbines)
    if across < _DOUBTFUL_CELLS_ACROSS - 1e-6:
        doubts.append(
            f"the smallest rotor is {across:.1f} cells across; with fewer than "
            f"{_DOUBTFUL_CELLS_ACROSS:g} the cells are too coarse for its wake"
        )
    blockage = max(turbine.area for turbine in turbines) / (domain.size[1] * domain.size[2])
    if blockage > _DOUBTFUL_BLOCKAGE:
        doubts.append(
            f"a rotor blocks {blockage:.0%} of the domain's cross-section, which speeds the wind "
            "up; widen the margins"
        )
    if (ct := max(_disc_ct(placed, setup.atmosphere) for placed in setup.farm)) > REVERSING_CT:
        doubts.append(
            f"a disc has a ct of {ct:.3g}; above {REVERSING_CT:g} the air behind it flows back, "
            "and neither its wake nor an ideal power has been validated; check that ct"
        )
    return doubts + _doubts_about_margins(setup)


def _disc_ct(placed: Placement, air: Atmosphere) -> float:
    if not isinstance(placed.turbine.rotor, NonRotatingDisc):
        return 0.0
    return float(curve_of(*kind_of(placed), air.density).ct(air.speed(placed.turbine.hub_height)))


def _doubts_about_margins(setup: Setup) -> list[str]:
    hubs = to_wind_frame(setup.farm.hubs, setup.atmosphere.direction)
    before = (hubs - [*setup.domain.origin, 0]).T
    after = np.array(setup.domain.size)[:, None] - before
    room = np.array([before[0], after[0], np.minimum(before[1], after[1]), after[2]])
    margins = (room / [placed.turbine.diameter for placed in setup.farm]).min(axis=1)
    return [
        f"the domain ends {margin:.1f} diameters {where} a rotor; with a margin under {least:g}, "
        "powers can be off by several percent, and by over ten in the tightest boxes; the "
        "default margins= are wide enough"
        for (where, least), margin in zip(_LEAST_MARGINS.items(), margins, strict=True)
        if margin < least - 1e-6
    ]


def _check_turbines(setup: Setup, *, turns: bool) -> None:
    domain = setup.domain
    for placed in setup.farm:
        diameter, (dx, dy, dz) = placed.turbine.diameter, domain.cell_at(placed.turbine.hub_height)
        if diameter < _MIN_CELLS_ACROSS * max(dy, dz) or diameter < dx:
            raise InputError(
                f"the rotor of turbine {placed.name!r}, {diameter:g} m across, is too small for "
                f"cells of {dx:.3g} x {dy:.3g} x {dz:.3g} m; use more cells, to make them "
                f"{diameter / 5:.3g} m wide or less"
            )
        hub = to_wind_frame(placed.hub, setup.atmosphere.direction)
        reach = (swept_reach if turns else disc_reach)(placed, disc_depth(setup))
        if not domain.contains([hub - reach, hub + reach]).all():
            raise InputError(
                f"turbine {placed.name!r} reaches outside the domain: in the wind frame its hub is "
                f"at ({hub[0]:.7g}, {hub[1]:.7g}, {hub[2]:g}) m, and the domain has "
                f"{domain.extent}; enlarge the domain, or leave it out to have one made"
            )
