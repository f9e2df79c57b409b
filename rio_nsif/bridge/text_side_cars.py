"""World files and RPC text, whose lines GDAL cannot read through rasterio's opener."""

from dataclasses import replace

from affine import Affine
from rasterio.io import DatasetReader

from rio_nsif.bridge.gdal_position import from_transform, pyproj_crs
from rio_nsif.files.side_cars import rpc_file, world_file
from rio_nsif.files.sources import ByteSource
from rio_nsif.files.text import all_of
from rio_nsif.geo.georeference import Georeference, wgs84
from rio_nsif.nsif.read.sensor import rpc_in
from rio_nsif.product.layer import Layer
from rio_nsif.reports.errors import ReadError


def with_text_side_cars(layer: Layer, source: ByteSource, dataset: DatasetReader) -> Layer:
    if layer.georeference is None and (world := world_file(source)):
        grid = from_transform(pyproj_crs(dataset.crs), _transform(world), layer.size)
        layer = replace(layer, georeference=grid)
    if layer.rpc is None and (found := rpc_file(source)) and (rpc := rpc_in(found)):
        sensor = Georeference(wgs84(), rpc, layer.size, "RPC")
        position = replace(layer.georeference, sensor=sensor) if layer.georeference else sensor
        layer = replace(layer, georeference=position, rpc=rpc)
    return layer


def _transform(world: ByteSource) -> Affine:
    """Its last two numbers place the centre of the first pixel."""
    try:
        a, d, b, e, x, y = map(float, all_of(world).replace(b",", b".").split()[:6])
    except ValueError:
        raise ReadError("it is no world file of six numbers", world.name) from None
    return Affine(a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
