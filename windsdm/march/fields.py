"""A march's planes, put on a `Domain`'s cells."""

import numpy as np

from windsdm.flow.ambient import Levels
from windsdm.flow.background import Background
from windsdm.flow.tensors import Singles
from windsdm.kernels.dispatch import vector_kernels
from windsdm.march import constants
from windsdm.march.farm import Pass, induction_discs
from windsdm.march.interpolation import between_levels, cubic, linear
from windsdm.model.air.atmosphere import Atmosphere
from windsdm.model.site.domain import Domain

# What the kernel keeps, in its order, and where each stands in its cell: at the centre, on the
# high side or on the top.
KEPT = {
    "u": "centre", "uu": "centre", "vv": "centre", "ww": "centre",
    "uv": "side", "uw": "top", "tag": "centre", "v": "side", "w": "top",
}  # fmt: skip
_STRESSES = {"uu": (0, 0), "vv": (1, 1), "ww": (2, 2), "uv": (0, 1), "uw": (0, 2), "vw": (1, 2)}


def undisturbed(atmosphere: Atmosphere, domain: Domain) -> dict[str, Singles]:
    """Return the fields over level ground with no turbines, shaped (x, y, z)."""
    levels = Levels.of(atmosphere, domain.thickness)
    columns = {"u": levels.mean[:, 0], "v": levels.mean[:, 1], "w": 0}
    columns |= {name: levels.stress[:, i, j] for name, (i, j) in _STRESSES.items()}
    columns["pressure"] = 0
    return {name: np.full(domain.cells, column, np.float32) for name, column in columns.items()}


def over_terrain(background: Background, domain: Domain) -> dict[str, Singles]:
    """Return the same from a flow over terrain in the same wind, with the ground's elevation."""
    (x, y, z), air = domain.centres, background.atmosphere
    own_x, own_y, _ = background.domain.centres
    along, across = linear(x, own_x), linear(y, own_y)
    upwards = between_levels(z, background.domain.faces)
    # A hill scales the wind's profile, so it is the ratio to that which is interpolated.
    speed, own_speed = (
        np.maximum(np.hypot(*Levels.of(air, box.thickness).mean.T), 1e-6, dtype=np.float32)
        for box in (domain, background.domain)
    )

    def moved(field: np.ndarray) -> Singles:
        return np.einsum(
            "ia,jb,kc,abc->ijk", along, across, upwards, field, optimize=True, order="C"
        )

    fields = {
        n: moved(f / own_speed) * speed for n, f in zip("uvw", background.velocity, strict=True)
    }
    fields["background_speed"] = np.sqrt(sum(fields[name] ** 2 for name in "uvw"))
    fields |= dict(zip(_STRESSES, map(moved, background.stress), strict=True))
    fields["pressure"] = moved(np.float32(air.density) * background.pressure)
    return fields | {"elevation": (along @ background.elevation @ across.T).astype(np.float32)}


def add_wakes(
    fields: dict[str, Singles], march: Pass, domain: Domain, density: float, threads: int
) -> None:
    """Add what the turbines do to the fields: their wakes, and their induction upwind.

    A field "tag", if there is one, gets the mean of 1 / diameter of the last rotor crossed.
    """
    x, y, z = domain.centres
    section = march.column.section
    window = march.window(np.array([[x[0], y[0]], [x[-1], y[-1]]]))
    kept = np.zeros((len(x), len(KEPT), len(section.thickness), window.ny), np.float32)
    records, _ = march.run(window=window, stations=x, kept=kept, threads=threads)

    columns = (y - window.first_y) / section.spacing
    across = {shift: cubic(columns - shift, window.ny) for shift in (0, 0.5)}
    upwards = {
        False: linear(z, np.append(section.heights, section.faces[-1]))[:, :-1],
        True: linear(z, section.faces)[:, 1:],
    }
    before = fields["u"].copy() if "elevation" in fields else None
    for planes, (name, place) in zip(kept.swapaxes(0, 1), KEPT.items(), strict=True):
        if name not in fields:
            continue
        side = across[0.5 * (place == "side")]
        wake = side @ (planes.swapaxes(1, 2) @ upwards[place == "top"].T)
        fields[name] += _spread(wake, domain.size, name == "w") if name in ("v", "w") else wake

    slowing, suction = np.zeros((2, len(x), len(z), len(y)), np.float32)
    places = (axis.astype(np.float32) for axis in (x - x[0], y - y[0], z))
    discs = induction_discs(records, np.array([x[0], y[0]]))
    vector_kernels().blockage.on_grid(
        slowing, suction, *places, discs, constants.RELEASE, constants.BESIDE, threads
    )
    fields["u"] -= slowing.swapaxes(1, 2)
    # Bernoulli's pressure, with each disc's speed taken as that of the mean rotor.
    speed = np.mean(records["wind"] - discs[4])
    fields["pressure"] -= np.float32(density * speed) * suction.swapaxes(1, 2)
    if before is not None:
        # The deficit lies along the ground.
        slope = np.gradient(fields["elevation"], domain.spacing[0], axis=0)
        fields["w"] += (fields["u"] - before) * slope[..., None].astype(np.float32)


def _spread(flow: Singles, size: tuple[float, ...], upward: bool) -> Singles:
    """Let a cross flow reach upwind and downwind, as one in three dimensions does.

    A march pushes the air aside within each plane. Poisson's equation has k_x^2 more than that.
    """
    from scipy import fft

    up, down = (fft.dst, fft.idst) if upward else (fft.dct, fft.idct)
    # The top is open and the ground is not, so the waves in z are odd quarters.
    x, y, z = (
        ((np.arange(count, dtype=np.float32) + shift) / length) ** 2
        for count, length, shift in zip(flow.shape, size, (0, 0, 0.5), strict=True)
    )
    across = y[:, None] + z
    modes = up(fft.dctn(flow, axes=(0, 1)), type=4)
    modes *= across / (across + x[:, None, None])
    return fft.idctn(down(modes, type=4), axes=(0, 1))
