#!/usr/bin/env python3
"""Prints one of sklar's output files as CSV, as read by the usual client of its format.

Usage: python tests/peers/read_back.py FILE   (.parquet: pyarrow; .nc: netCDF4; .vti, .vtk: VTK)
"""

import csv
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

Columns = dict[str, Iterable[object]]


def parquet(path: Path) -> Columns:
    import pyarrow.parquet as pq

    table = pq.read_table(path)
    return {f"{field.name}:{field.type}": table[field.name].to_pylist() for field in table.schema}


def netcdf(path: Path) -> Columns:
    """Every variable, spread over the dimensions of the last one."""
    import netCDF4

    dataset = netCDF4.Dataset(path)
    last = list(dataset.variables.values())[-1]
    columns: Columns = {}
    for name, variable in dataset.variables.items():
        values = np.ma.filled(variable[...], np.nan) if variable.dtype == float else variable[...]
        if name == "name":
            values = netCDF4.chartostring(values)
        if name == "time" and hasattr(variable, "units"):
            values = np.array(netCDF4.num2date(values, variable.units, variable.calendar), dtype=str)
        sizes = zip(last.dimensions, last.shape, strict=True)
        shape = [size if dimension in variable.dimensions else 1 for dimension, size in sizes]
        columns[name] = np.broadcast_to(np.reshape(values, shape), last.shape).ravel().tolist()
    return columns


def vtk(path: Path) -> Columns:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkCellCenters
    from vtkmodules.vtkIOLegacy import vtkStructuredPointsReader
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader

    reader = vtkXMLImageDataReader() if path.suffix == ".vti" else vtkStructuredPointsReader()
    reader.SetFileName(str(path))
    centres = vtkCellCenters()
    centres.SetInputConnection(reader.GetOutputPort())
    centres.Update()
    points, data = centres.GetOutput().GetPoints(), centres.GetOutput().GetPointData()
    columns: Columns = dict(zip("xyz", vtk_to_numpy(points.GetData()).T.tolist(), strict=True))
    for index in range(data.GetNumberOfArrays()):
        columns[data.GetArrayName(index)] = vtk_to_numpy(data.GetArray(index)).tolist()
    return columns


if __name__ == "__main__":
    file = Path(sys.argv[1])
    table = {".parquet": parquet, ".nc": netcdf, ".vti": vtk, ".vtk": vtk}[file.suffix](file)
    csv.writer(sys.stdout).writerows([table, *zip(*table.values(), strict=True)])
