"""What is in the picture, apart from any window that shows it."""

from collections.abc import Callable

from windsdm.errors import InputError
from windsdm.results.distributions import Distribution
from windsdm.viz.scene.camera import View
from windsdm.viz.scene.flow import Flow
from windsdm.viz.scene.layers import Layer, Vorticity, nearest_phase
from windsdm.viz.scene.parts import Drawing
from windsdm.viz.scene.site import Site
from windsdm.viz.scene.style import Scale


class Scene:
    """Named drawings, and the layers that made them.

    Attributes
    ----------
    layers : dict
        The choices last made for each layer of data, whether or not it is showing.
    drawings : dict
        What is showing.
    on_change : callable or None
        Called with a drawing's name when it comes, changes or goes.
    """

    def __init__(self, site: Site, title: str) -> None:
        self.site, self.title, self.theme = site, title, site.theme
        self.view = View()
        self.layers: dict[str, Layer] = {}
        self.drawings = {"ground": site.ground(), "turbines": site.turbines()}
        self.marked: Distribution | None = None
        self.on_change: Callable[[str], None] | None = None
        self._flow = None if site.result is None else Flow(site.result)
        # The run's snapshots, and the number of the one that is shown in place of its mean.
        self.snapshots = None if site.result is None else site.result.snapshots
        self.moment: int | None = None

    @property
    def flow(self) -> Flow:
        """The fields that the layers are drawn from."""
        if self._flow is None:
            raise InputError(
                "this viewer has a layout but no wind; give it the result of "
                "ws.Simulation(farm, atmosphere).run()"
            )
        return self._flow

    @property
    def scales(self) -> list[Scale]:
        """The colour scales in use."""
        return list(dict.fromkeys(s for drawing in self.drawings.values() for s in drawing.scales))

    def show_layer(self, name: str, layer: Layer) -> None:
        """Draw a layer in place of any of that name. If it cannot be drawn, nothing changes."""
        drawing = layer.draw(self.flow)
        self.layers[name] = layer
        self.put(name, drawing)
        if isinstance(layer, Vorticity) and layer.phase is not None:
            self.put("turbines", self.site.turbines(nearest_phase(self.flow, layer.phase)))

    def look(self, view: View) -> None:
        """Choose where the camera looks from, and put the ground's marks in its sight."""
        self.view = view
        self.site.look_at(view.focus)
        self.put("ground", self.site.ground())

    def mark(self, wind: Distribution | None) -> None:
        """Pin the distribution of the wind to its point, or with None take the pin away."""
        self.marked = wind
        self.put("pin", None if wind is None else self.site.pin(wind.point))

    def put(self, name: str, drawing: Drawing | None) -> None:
        """Show a drawing under a name, or with None hide it."""
        if drawing is None:
            self.drawings.pop(name, None)
        else:
            self.drawings[name] = drawing
        if self.on_change is not None:
            self.on_change(name)

    def show_moment(self, number: int | None) -> None:
        """Draw everything from one of the snapshots, or with None from the mean again."""
        mean, site = self.flow.mean, self.site
        assert self.snapshots is not None
        self._flow = flow = mean if number is None else Flow(self.snapshots[number], mean)
        self.moment, self.site = number, Site(site.farm, site.direction, flow.result, self.theme)
        self.site.look_at(self.view.focus)
        if self.title == site.title:
            self.title = self.site.title
        for name in [name for name in self.layers if name in self.drawings]:
            try:
                self.put(name, self.layers[name].draw(flow))
            except InputError:
                # A wake may be gone for a while, and come back.
                self.put(name, Drawing())
        if labels := self.drawings.get("labels"):
            self.put("labels", self.site.labels(any("\n" in one.text for one in labels.labels)))
        self.put("ground", self.site.ground())
        self.put("turbines", self.site.turbines())
