"""Writing VTK's file formats, each whole or not at all."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import h5py
import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLStructuredGridWriter

from windsdm.errors import InputError
from windsdm.files import atomic_path
from windsdm.model.frames import to_map_frame, wind_axes
from windsdm.results import vtk_data
from windsdm.results.hdf import hdf_buffer
from windsdm.results.turbine_mesh import farm_meshes, winds_faced

if TYPE_CHECKING:
    from windsdm.results.result import Result


def turbine_surfaces(result: "Result") -> pv.PolyData:
    """Return all the turbines as one surface.

    Its cells have `turbine`, the row in the table, and that turbine's `power` and `thrust`.
    """
    if not len(result.setup.farm):
        raise InputError("this result has no turbines; export its fields to a .vts file")
    meshes = [mesh.copy() for mesh in farm_meshes(result.setup.farm, winds_faced(result))]
    for index, mesh in enumerate(meshes):
        mesh.cell_data["turbine"] = np.full(mesh.n_cells, index, np.int32)
        for name in ("power", "thrust"):
            mesh.cell_data[name] = np.full(mesh.n_cells, result.turbines[name].iloc[index])
    surface = meshes[0].append_polydata(*meshes[1:])
    # VTK takes any text, where PyVista would refuse all but ASCII.
    names = vtkStringArray()
    names.SetName("name")
    for name in result.setup.farm.names:
        names.InsertNextValue(name)
    surface.GetFieldData().AddArray(names)
    return surface


def ground(result: "Result") -> pv.PolyData:
    """Return the domain's floor."""
    shares = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
    corners = result.domain.corner + shares * result.domain.size
    return pv.PolyData(to_map_frame(corners, result.atmosphere.direction), faces=[4, 0, 1, 2, 3])


PARTS: dict[str, Callable[["Result"], pv.DataSet]] = {
    "fields": vtk_data.field_grid,
    "ground": ground,
    "turbines": turbine_surfaces,
    "streamlines": lambda result: result.streamlines(),
    "particles": vtk_data.particle_cloud,
}


def write_xml(mesh: pv.DataSet, target: Path) -> None:
    """Write a .vts or a .vtp file."""
    with atomic_path(target) as scratch:
        _write_piece(mesh, scratch, target)


def write_series(result: "Result", target: Path) -> None:
    """Write a .pvd index and, in a folder of the same stem, each snapshot's fields and turbines."""
    result.snapshots._require()
    root = ElementTree.Element("VTKFile", type="Collection", version="1.0")
    collection = ElementTree.SubElement(root, "Collection")
    parts = [("fields", ".vts")] + [("turbines", ".vtp")] * bool(len(result.setup.farm))
    with ExitStack() as pending:
        index_file = pending.enter_context(atomic_path(target))
        for number, snapshot in enumerate(result.snapshots):
            for part, (name, suffix) in enumerate(parts):
                piece = Path(target.stem, f"{name}_{number:05d}{suffix}")
                scratch = pending.enter_context(atomic_path(target.parent / piece))
                _write_piece(PARTS[name](snapshot), scratch, target)
                entry = {"timestep": repr(snapshot.run["time"]), "part": str(part), "name": name}
                ElementTree.SubElement(collection, "DataSet", entry, file=piece.as_posix())
        ElementTree.indent(root)
        ElementTree.ElementTree(root).write(index_file, encoding="utf-8", xml_declaration=True)


def write_scene(result: "Result", target: Path) -> None:
    """Write a .vtm index and, in a folder of the same stem, each part that the result has."""
    names = ["fields", "ground"]
    if len(result.setup.farm):
        names += ["turbines", "streamlines"]
    if result.particles:
        names.append("particles")

    root = ElementTree.Element("VTKFile", type="vtkMultiBlockDataSet", version="1.0")
    blocks = ElementTree.SubElement(root, "vtkMultiBlockDataSet")
    # No file takes its place until all are written, and the index goes last.
    with ExitStack() as pending:
        index_file = pending.enter_context(atomic_path(target))
        for index, name in enumerate(names):
            piece = Path(target.stem, name + (".vts" if name == "fields" else ".vtp"))
            scratch = pending.enter_context(atomic_path(target.parent / piece))
            _write_piece(PARTS[name](result), scratch, target)
            entry = {"index": str(index), "name": name, "file": piece.as_posix()}
            ElementTree.SubElement(blocks, "DataSet", entry)
        ElementTree.indent(root)
        ElementTree.ElementTree(root).write(index_file, encoding="utf-8", xml_declaration=True)


def write_hdf(result: "Result", target: Path) -> None:
    """Write the fields as a turned image in the VTKHDF format, which stores no coordinates."""
    domain, direction = result.domain, result.atmosphere.direction
    with hdf_buffer(target) as buffer, h5py.File(buffer, "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs["Version"] = (1, 0)
        # The format asks for strings of fixed length.
        root.attrs["Type"] = np.bytes_("ImageData")
        root.attrs["WholeExtent"] = [end for count in domain.cells for end in (0, count - 1)]
        root.attrs["Origin"] = to_map_frame(domain.corner + domain.spacing / 2, direction)
        root.attrs["Spacing"] = domain.spacing
        root.attrs["Direction"] = wind_axes(direction).ravel()
        arrays = root.create_group("PointData")
        arrays.attrs["Scalars"] = np.bytes_("speed")
        arrays.attrs["Vectors"] = np.bytes_("velocity")
        for name in vtk_data.ARRAYS:
            values = vtk_data.field_arrays(result, [name])[name]
            arrays[name] = values.reshape(*domain.cells[::-1], *values.shape[1:])


def _write_piece(mesh: pv.DataSet, scratch: Path, target: Path) -> None:
    # PyVista's own save does not look at whether the writer failed.
    grid = isinstance(mesh, pv.StructuredGrid)
    writer = vtkXMLStructuredGridWriter() if grid else vtkXMLPolyDataWriter()
    writer.SetInputData(mesh)
    writer.SetFileName(str(scratch))
    writer.SetHeaderTypeToUInt64()
    writer.SetCompressionLevel(1)
    if not writer.Write() or writer.GetErrorCode():
        raise OSError(f"VTK could not write {target}; check that the disk has room")
