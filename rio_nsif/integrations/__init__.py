"""Our ways into other programs: QGIS and xarray."""
