"""Grids as NetCDF under the CF conventions, which GDAL, QGIS and GMT read."""

from collections.abc import Mapping
from pathlib import Path

from pyproj import CRS
from scipy.io import netcdf_file

from asperity.arrays import Array

from .places import Grid

VERSION = 1


def write_netcdf(path: Path, grid: Grid, fields: Mapping[str, tuple[Array, str]]) -> None:
    """One variable for each field, which is a value for each of the grid's sites and a unit."""
    with netcdf_file(path, "w", version=2) as file:
        file.Conventions, file.title, file.version = "CF-1.8", "Ground motion simulated by Asperity", VERSION
        for name, values, unit, axis in (
            ("latitude", grid.latitudes, "degrees_north", "Y"),
            ("longitude", grid.longitudes, "degrees_east", "X"),
        ):
            file.createDimension(name, len(values))
            variable = file.createVariable(name, "d", (name,))
            variable[:], variable.units, variable.standard_name, variable.axis = values, unit, name, axis
        crs = file.createVariable("crs", "i", ())
        crs.data[...] = 0
        crs.grid_mapping_name, crs.crs_wkt = "latitude_longitude", CRS.from_epsg(4326).to_wkt("WKT1_GDAL")
        for name, (values, unit) in fields.items():
            variable = file.createVariable(name, "f", ("latitude", "longitude"))
            variable[:], variable.units, variable.grid_mapping = values.reshape(grid.shape), unit, "crs"
