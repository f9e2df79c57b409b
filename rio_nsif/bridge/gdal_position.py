"""Where a rasterio dataset lies: by transform, control points, geolocation arrays or RPCs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.control import GroundControlPoint
from rasterio.crs import CRS as RasterioCrs  # noqa: N811
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from rio_nsif.bridge.gdal_raster import cause_of
from rio_nsif.geo import models
from rio_nsif.geo.georeference import EXACT_PIXELS, Georeference, from_points, wgs84
from rio_nsif.geo.rpc import Rpc, usable_rpc
from rio_nsif.pixels.raster import equals
from rio_nsif.reports.errors import ReadError


def pyproj_crs(crs: RasterioCrs | None) -> CRS | None:
    """rasterio and pyproj each bring their own PROJ, so an EPSG number is looked up afresh."""
    return _from_wkt(crs.to_wkt(version="WKT2_2019")) if crs else None


@lru_cache(maxsize=64)
def _from_wkt(text: str) -> CRS:
    found = CRS.from_wkt(text)
    identifier = found.to_json_dict().get("id", {})
    if identifier.get("authority") == "EPSG":
        try:
            listed = CRS.from_epsg(identifier["code"])
        except RuntimeError:
            return found
        return listed if listed.equals(found, ignore_axis_order=True) else found
    return found


def dataset_rpc(dataset: DatasetReader) -> Rpc | None:
    try:
        return usable_rpc(dataset.rpcs.to_dict()) if dataset.rpcs else None
    except (KeyError, ValueError):
        return None


def from_transform(crs: CRS | None, transform: Affine, size: tuple[int, int]) -> Georeference:
    if not np.isfinite(transform).all() or transform.is_degenerate:
        raise ReadError(f"its transform {tuple(transform)[:6]} does not map pixels to an area")
    return Georeference(crs, models.AffineModel(transform), size, "transform")


def from_gcps(
    gcps: Sequence[GroundControlPoint], crs: CRS | None, size: tuple[int, int]
) -> Georeference:
    pixels = np.array([(point.col, point.row) for point in gcps], float)
    ground = np.array([(point.x, point.y) for point in gcps], float)
    # GDAL gives 0 where there is no height.
    heights = [point.z if any(other.z for other in gcps) else None for point in gcps]
    points = models.PointModel(pixels, ground, heights, [str(point.id or "") for point in gcps])
    found = (
        from_points(crs, points, size, "GCPs", -1) if np.isfinite([pixels, ground]).all() else None
    )
    if found is None:
        raise ReadError(
            f"its {len(gcps)} control points cannot place it; three must make a triangle"
        )
    return found


def dataset_position(dataset: DatasetReader) -> Georeference | None:
    """RPCs outrank only a position that is sampled from them, as they know of height too."""
    stated, rpc = _stated_position(dataset), dataset_rpc(dataset)
    if rpc is None:
        return stated
    sensor = Georeference(wgs84(), rpc, (dataset.width, dataset.height), "RPC")
    return (
        replace(stated, sensor=sensor) if stated and not _is_sampled_from(stated, rpc) else sensor
    )


def _is_sampled_from(position: Georeference, rpc: Rpc) -> bool:
    model = position.model
    if isinstance(model, models.PointModel):
        cols, rows = model.pixels.T
    else:
        cols, rows = models.lattice(*position.size, 5)
    found = rpc.backward(*position.to_ground(cols, rows, wgs84()), None)
    return bool(np.hypot(found[0] - cols, found[1] - rows).max() < EXACT_PIXELS)


def _stated_position(dataset: DatasetReader) -> Georeference | None:
    size = dataset.width, dataset.height
    gcps, gcp_crs = dataset.gcps
    if not dataset.transform.is_identity:
        return from_transform(pyproj_crs(dataset.crs), dataset.transform, size)
    if gcps:
        return from_gcps(gcps, pyproj_crs(gcp_crs or dataset.crs), size)
    if tags := dataset.tags(ns="GEOLOCATION"):
        try:
            return _from_arrays(tags, Path(dataset.name).parent, size)
        except (RasterioError, LookupError, ValueError, RuntimeError) as error:
            raise ReadError(f"cannot read its geolocation arrays: {cause_of(error)}") from error
    return None


def _from_arrays(tags: dict[str, str], folder: Path, size: tuple[int, int]) -> Georeference:
    arrays = []
    for axis in "YX" if tags.get("SWAP_XY", "").upper() in ("YES", "TRUE") else "XY":
        name = tags[f"{axis}_DATASET"]
        beside = tags.get(f"{axis}_DATASET_RELATIVE_TO_SOURCE", "").upper() in ("YES", "TRUE")
        with rasterio.open(folder / name if beside else name) as source:
            values = source.read(int(tags[f"{axis}_BAND"]))
            void = source.nodata is not None and equals(values, source.nodata)
        arrays.append(np.where(void, np.nan, values.astype(float)))
    x, y = np.meshgrid(*arrays) if len(arrays[0]) == len(arrays[1]) == 1 else arrays
    if x.shape != y.shape or min(x.shape) < 2:
        raise ValueError(f"their shapes are {x.shape} and {y.shape}")
    centred = tags.get("GEOREFERENCING_CONVENTION", "").upper() == "PIXEL_CENTER"
    step = float(tags["PIXEL_STEP"]), float(tags["LINE_STEP"])
    col, row = float(tags["PIXEL_OFFSET"]), float(tags["LINE_OFFSET"])
    grid = models.Grid(x, y, (col + centred * step[0] / 2, row + centred * step[1] / 2), step)
    crs = CRS.from_user_input(tags.get("SRS") or 4326)
    if crs.is_geographic:
        grid = replace(grid, x=models.continuous_longitudes(x, *grid.nodes()))
    return Georeference(crs, models.GridModel([grid]), size, "geolocation arrays")
