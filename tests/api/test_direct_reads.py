"""Plain reads take our own decoders. They must give what the same call gives through GDAL."""

import numpy as np
import pytest
from rasterio.io import DatasetReader
from rasterio.windows import Window

import rio_nsif
from tests.support import noise

OPTIONS = {
    "plain": {},
    "by pixel": {"fields": {"IMODE": "P"}},
    "split": {"segment_bytes": 3_000_000},
    "jpeg": {"compress": "jpeg"},
    "htj2k": {"compress": "htj2k"},
}
CALLS = [
    {},
    {"indexes": 2, "window": ((250, 270), (500, 530))},
    {"indexes": [3, 1, 1], "window": Window(7, 9, 1490, 1480)},
    {"window": Window(0.6, 0.4, 20.5, 20)},
    {"window": ((1490, 1600), (-20, 1500))},
    {"window": ((5, 5), (0, 9))},
    {"window": ((0, 9), (0, 9)), "out_dtype": "float32"},
    {"window": ((0, 9), (0, 9)), "masked": True},
]


@pytest.mark.parametrize("name", OPTIONS)
def test_every_form_of_read_gives_the_same(name, tmp_path):
    options = rio_nsif.Options(blocksize=512, **OPTIONS[name])
    rio_nsif.write(noise((3, 1500, 1500)), tmp_path / "a.ntf", options=options)
    with rio_nsif.open(tmp_path / "a.ntf") as dataset:
        for call in CALLS:
            found, due = dataset.read(**call), DatasetReader.read(dataset, **call)
            assert (type(found), found.dtype) == (type(due), due.dtype)
            assert np.array_equal(found, due)
        out = np.zeros((30, 20), "uint8").T
        assert dataset.read(1, out, ((0, 20), (0, 30))) is out
        assert np.array_equal(out, DatasetReader.read(dataset, 1)[:20, :30])
        with pytest.raises(IndexError):
            dataset.read(4)
