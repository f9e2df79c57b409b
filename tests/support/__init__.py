"""What tests share: the public corpus, the outside judges, and small rasters and files."""

import io
import shutil
import subprocess

import numpy as np
import pytest
import rasterio
from affine import Affine
from click.testing import CliRunner

import rio_nsif
from rio_nsif.cli import nsif
from rio_nsif.files.detect import bytes_of
from rio_nsif.nsif.segments import parse
from tests.support.folders import CORPUS

UTM = {"crs": "EPSG:32631", "transform": Affine(10, 0, 500_000, 0, -10, 5_700_000)}

needs_corpus = pytest.mark.skipif(
    not CORPUS.is_dir(), reason="the public corpus is absent; RIO_NSIF_CORPUS names its folder"
)


def needs_tool(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"{name} is not installed")


def tool(*command, stdin=None):
    """The standard output of an outside program, which must succeed."""
    done = subprocess.run(
        [str(part) for part in command], input=stdin, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run(*arguments, stdin=None):
    """Run `nsif` in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(nsif, [str(a) for a in arguments], stdin, catch_exceptions=False)


def noise(shape, dtype="uint8", most=200):
    """Seeded samples from 1 to `most`."""
    return np.random.default_rng(7).integers(1, most, shape, endpoint=True).astype(dtype)


def geotiff(path, array, **profile):
    """A GeoTIFF made by GDAL, in UTM unless `profile` says otherwise."""
    data = array if array.ndim == 3 else array[None]
    size = dict(zip(("count", "height", "width"), data.shape, strict=True))
    with rasterio.open(path, "w", "GTiff", dtype=data.dtype, **size, **(UTM | profile)) as out:
        out.write(data)
    return path


def base(profile="nsif", **fields):
    """A builder that holds one 10 by 10, 8-bit, single-block image with these fields."""
    builder = rio_nsif.Builder(profile)
    builder.add_image(noise((10, 10)), **fields)
    return builder


def built(builder):
    out = io.BytesIO()
    builder.write(out)
    return out.getvalue()


def patched(data, offset, new):
    new = new.encode("latin-1") if isinstance(new, str) else new
    return data[:offset] + new + data[offset + len(new) :]


def findings(source, profile=None):
    """The findings on a path or on bytes."""
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    return rio_nsif.validate(source, profile=profile).findings


def inspected(data):
    return rio_nsif.inspect(io.BytesIO(data))


def parsed(source):
    """The inner form of a path or of bytes, for our own modules."""
    return parse(bytes_of(io.BytesIO(source) if isinstance(source, bytes) else source))


def edited(data, **edits):
    rio_nsif.edit(io.BytesIO(data), rio_nsif.Edits(**edits), out := io.BytesIO())
    return out.getvalue()
