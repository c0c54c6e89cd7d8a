"""The 3D viewer."""

import importlib.util
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

import pyvista as pv
from numpy.typing import ArrayLike

from windsdm.errors import InputError, InputWarning
from windsdm.files import PathLike, atomic_path
from windsdm.model import checks
from windsdm.model.frames import WEST
from windsdm.model.site.farm import Farm
from windsdm.model.site.terrain import Terrain
from windsdm.results import sampling
from windsdm.results.result import Result
from windsdm.viz.scene import camera, layers, options
from windsdm.viz.scene.flow import FIELDS
from windsdm.viz.scene.scene import Scene
from windsdm.viz.scene.site import Site
from windsdm.viz.scene.style import THEMES
from windsdm.viz.window import films, opengl, webpage
from windsdm.viz.window.controls import Controls
from windsdm.viz.window.stage import Stage


class Viewer:
    """A farm and its wind in 3D. It starts with the ground and the turbines alone.

    Each layer's method returns the viewer, so they chain; calling one again replaces its layer.
    End with `show` or `save`, as often as you like.

    Parameters
    ----------
    source : Result or Farm
        A farm shows its layout, before any run.
    direction : float, optional
        For a farm, where the wind that it faces comes from, in degrees; 270 by default.
    terrain : Terrain, optional
        For a farm, the ground that it stands on. A result has its own.
    theme : {"dark", "light"}
    title : str, optional
        By default the number of turbines, their power and the wind.

    Examples
    --------
    >>> ws.Viewer(result).wakes().streamlines().save("farm.png")  # doctest: +SKIP
    """

    def __init__(
        self,
        source: Result | Farm,
        *,
        direction: float | None = None,
        terrain: Terrain | None = None,
        theme: str = "dark",
        title: str | None = None,
    ) -> None:
        if isinstance(source, str | Path):
            raise InputError(f"the Viewer was given a path; give it ws.load({str(source)!r})")
        checks.instance("what the Viewer is given", source, Result, Farm)
        checks.instance("title", title, str, type(None))
        colours = THEMES[checks.choice("theme", theme, THEMES)]
        if isinstance(source, Result):
            if direction is not None or terrain is not None:
                raise InputError(
                    "a result has its own wind and ground; leave direction and terrain out"
                )
            site = Site(source.farm, source.atmosphere.direction, source, colours)
        elif len(source):
            facing = checks.number("direction", WEST if direction is None else direction, "degrees")
            checks.instance("terrain", terrain, Terrain, type(None))
            if terrain is not None:
                terrain.require_on_map(source.hubs[:, 0], source.hubs[:, 1], source.names)
            site = Site(source.copy(), facing % 360, None, colours, terrain)
        else:
            raise InputError("the farm has no turbines to show; place some with farm.add")
        self._scene = Scene(site, site.title if title is None else title)
        self._stage: Stage | None = None
        self._controls: Controls | None = None

    def wakes(self, level: ArrayLike | None = None, *, opacity: float | None = None) -> Self:
        """Draw surfaces of equal speed deficit, 1 - speed / undisturbed speed.

        Parameters
        ----------
        level : float or list of float, optional
            As a fraction. By default three nested surfaces that suit the result.
        opacity : float, optional
            From 0 to 1, which is solid.
        """
        return self._add("wakes", layers.Wakes(options.levels(level), options.opacity(opacity)))

    def vorticity(
        self,
        level: ArrayLike | None = None,
        *,
        criterion: str = "magnitude",
        phase: float | None = None,
        opacity: float | None = None,
    ) -> Self:
        """Draw surfaces around the vortices.

        Parameters
        ----------
        level : float or list of float, optional
            In 1/s for the magnitude, and in 1/s2 for Q. By default what suits the result.
        criterion : {"magnitude", "q"}
            The magnitude shows the wakes' sheets of shear, but for the one on the ground.
            Q shows only where the air turns more than it strains, coloured by the sense of swirl.
        phase : float, optional
            With `BladeSectors`, show the flow when the blades are at this azimuth, in degrees.
        opacity : float, optional
        """
        layer = layers.Vorticity(
            options.levels(level),
            checks.choice("criterion", criterion, ("magnitude", "q")),
            None if phase is None else checks.number("phase", phase, "degrees"),
            options.opacity(opacity),
        )
        return self._add("vorticity", layer)

    def tke(
        self, level: ArrayLike | None = None, *, volume: bool = False, opacity: float | None = None
    ) -> Self:
        """Draw the turbulent kinetic energy.

        Parameters
        ----------
        level : float or list of float, optional
            In m2/s2. By default three, between the undisturbed wind's and the highest.
        volume : bool
            Draw a glowing cloud from the lowest level upwards, in place of surfaces.
        opacity : float, optional
            Of the surfaces.
        """
        layer = layers.Tke(options.levels(level), bool(volume), options.opacity(opacity))
        return self._add("tke", layer)

    def slices(
        self,
        field: str = "speed",
        *,
        height: ArrayLike | None = None,
        downwind: ArrayLike | None = None,
        sideways: ArrayLike | None = None,
        limits: tuple[float, float] | None = None,
        opacity: float = 1.0,
        whole: bool = False,
    ) -> Self:
        """Draw planes coloured by a field; by default one level plane through the hubs.

        Parameters
        ----------
        field : str
            `speed`, `deficit`, `speed_up`, `inclination`, `turbulence_intensity`, `vorticity`,
            `q`, or a mean of `Result.fields`, whose components are in the wind frame.
        height : float or list of float, optional
            Of level planes, in m above the ground, which they follow.
        downwind, sideways : float or list of float, optional
            Of upright planes across and along the wind, in m from the turbine that is furthest
            upwind. Sideways is to the left, looking downwind.
        limits : (float, float), optional
            The ends of the colour scale, in the field's own unit.
        opacity : float
        whole : bool
            Cut the whole domain, and not only the air around the farm.
        """
        layer = layers.Slices(
            checks.choice("field", field, FIELDS),
            options.cuts(self._scene.flow, downwind=downwind, sideways=sideways, height=height),
            options.limits(limits),
            options.opacity(opacity) or 1.0,
            bool(whole),
        )
        return self._add("slices", layer)

    def streamlines(
        self,
        seeds: ArrayLike | None = None,
        *,
        field: str = "speed",
        per_rotor: int | None = None,
        radius: float = 0.35,
    ) -> Self:
        """Draw lines along the mean wind, which twist where a wake swirls.

        Parameters
        ----------
        seeds : array_like, shape (n, 3), optional
            Map-frame points that the lines pass through, in m. By default a ring on each rotor.
        field : str
            What colours them, as in `slices`.
        per_rotor : int, optional
            How many seeds a ring has; by default fewer in a larger farm.
        radius : float
            Of the rings, as a share of the rotor's.
        """
        layer = layers.Streamlines(
            None if seeds is None else sampling.map_points(seeds, "seeds"),
            checks.choice("field", field, FIELDS),
            None if per_rotor is None else checks.whole_number("per_rotor", per_rotor),
            radius,
        )
        return self._add("streamlines", layer)

    def particles(
        self, count: int = 40_000, *, field: str = "speed", everywhere: bool = False
    ) -> Self:
        """Draw the run's last particles, each coloured by its own velocity.

        Parameters
        ----------
        count : int
            The most to draw.
        field : {"speed", "u", "v", "w"}
        everywhere : bool
            Draw those outside the wakes as well. They fill the domain, and hide much.
        """
        layer = layers.Particles(
            checks.whole_number("count", count),
            checks.choice("field", field, ("speed", "u", "v", "w")),
            bool(everywhere),
        )
        return self._add("particles", layer)

    def labels(self, *, power: bool = True) -> Self:
        """Write each turbine's name above it, and its `power` if there is a result."""
        self._scene.put("labels", self._scene.site.labels(power))
        return self._changed()

    def pdf(self, point: ArrayLike) -> Self:
        """Mark a map-frame point, in m, and chart the wind speed there, as a click does."""
        self._scene.mark(self._scene.flow.result.pdf(point, "speed"))
        return self._changed()

    def camera(
        self,
        azimuth: float | None = None,
        elevation: float | None = None,
        *,
        zoom: float = 1.0,
        focus: str | None = None,
    ) -> Self:
        """Frame the farm from another side.

        Parameters
        ----------
        azimuth : float, optional
            In degrees: 0 looks downwind, and 90 sees the wind blow from left to right.
        elevation : float, optional
            In degrees above the ground; 90 looks straight down.
        zoom : float
            Above 1 moves closer.
        focus : str, optional
            The name of a turbine to frame, with its near wake, in place of the whole farm.
        """
        self._scene.look(options.view(self._scene.site.farm, azimuth, elevation, zoom, focus))
        if self._stage is not None and not self._stage.closed:
            self._stage.frame(self._stage.size)
        return self._changed()

    @property
    def plotter(self) -> pv.Plotter:
        """PyVista's plotter, in the map frame. What is added to it is shown and saved too."""
        return self._open_stage().plotter  # type: ignore[no-any-return]

    def at(self, time: Any) -> Self:
        """Show the snapshot nearest to a time, in s or as a date; with None, the mean again."""
        snapshots = self._scene.flow.mean.result.snapshots
        self._scene.show_moment(None if time is None else snapshots._nearest(time))
        return self._changed()

    def show(self) -> None:
        """Open a window and wait until it is closed, or in a notebook show a live view."""
        stage = self._open_stage()
        # VTK falls back to drawing off the screen if a display has gone since the trial.
        made = stage.plotter.render_window.GetClassName()
        if not options.in_notebook() and not opengl.has_display(made):
            raise InputError(
                "there is no display to open a window on; save a .png or an .html page instead "
                "(viewer.save(FILE), or windsdm view --save FILE), or set DISPLAY"
            )
        if not stage.plotter.notebook:
            self._controls = Controls(stage)
            try:
                stage.plotter.show()
            finally:
                self.close()
        elif importlib.util.find_spec("trame_pyvista") is None:
            warnings.warn(
                'this is a still picture; for a live one run `pip install ".[jupyter]"` in the '
                "windsdm folder",
                InputWarning,
                stacklevel=2,
            )
            with stage.filming(stage.size) as take:
                importlib.import_module("IPython.display").display(take())
        else:
            self._controls = self._controls or Controls(stage)
            # Drawn in the kernel, since the browser's renderer has no sliders and no picking.
            stage.plotter.show(jupyter_backend="server", jupyter_kwargs={"add_menu": False})

    def save(
        self,
        path: PathLike,
        *,
        size: Sequence[int] | None = None,
        motion: str | None = None,
        frames: int = 120,
        fps: float = 25.0,
    ) -> Path:
        """Write a picture, a film or a web page, and return its path. No display is needed.

        Parameters
        ----------
        path : str or path
            Ending in `.png`, `.jpg`, `.gif`, `.mp4` or `.html`.
        size : (int, int), optional
            In pixels. By default 1600 by 900, or 1280 by 720 for MP4 and 800 by 450 for GIF.
        motion : {"orbit", "flow", "time"}, optional
            A film circles the farm, streams particles through turning rotors, or plays the run's
            snapshots. By default it plays those if there are any, or else is the flow if the
            particles are showing.
        frames : int
            In a film, which loops.
        fps : float
            Frames a second.
        """
        suffix = options.suffix(path)
        pixels = options.size(size, suffix)
        motion = options.motion(
            motion, suffix, "particles" in self._scene.drawings, bool(self._scene.snapshots)
        )
        count = checks.whole_number("frames", frames, least=2)
        fps = checks.number("fps", fps, least=0.1, most=50 if suffix == ".gif" else 240)
        with atomic_path(path) as scratch:
            if suffix == ".html":
                self._save_page(scratch, pixels)
            elif motion is None:
                with self._any_stage() as stage, stage.filming(pixels) as take:
                    take().save(scratch, quality=92)
            else:
                shoot = films.SHOTS[motion]
                write = films.write_gif if suffix == ".gif" else films.write_mp4
                with self._any_stage() as stage, closing(shoot(stage, pixels, count)) as pictures:
                    write(pictures, scratch, fps)
        return Path(path)

    def close(self) -> None:
        """Free the `plotter`, and what was added to it. The layers stay, to be shown again."""
        if self._stage is not None:
            self._stage.close()
        self._stage = self._controls = None

    def _add(self, name: str, layer: layers.Layer) -> Self:
        self._scene.show_layer(name, layer)
        return self._changed()

    def _changed(self) -> Self:
        """Bring a live view up to date."""
        if self._controls is not None and not self._controls.stage.closed:
            self._controls.refresh()
            self._controls.plotter.render()
        return self

    def _open_stage(self) -> Stage:
        if self._stage is None or self._stage.closed:
            self._stage, self._controls = Stage(self._scene), None
        return self._stage

    @contextmanager
    def _any_stage(self) -> Iterator[Stage]:
        """Yield the open stage, or one for the moment: PyVista keeps a plotter until closed."""
        if self._stage is not None and not self._stage.closed:
            yield self._stage
        else:
            with closing(Stage(self._scene, off_screen=True)) as stage:
                yield stage

    def _save_page(self, path: Path, size: tuple[int, int]) -> None:
        scene, stage = self._scene, self._stage
        pose, others = camera.framing(scene.site, scene.view, size[0] / size[1]), []
        if stage is not None and not stage.closed:
            pose, others = pose if stage.camera_is_ours else stage.pose, stage.others()
        webpage.write_page(scene, pose, others, path)

    def __repr__(self) -> str:
        return f"Viewer({', '.join(self._scene.drawings)})"
