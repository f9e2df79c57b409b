"""SIDD in NITF and GeoTIFF, as sarkit, GDAL, tifffile and libtiff see it."""

import datetime as dt
import json
import re

import numpy as np
import pytest
import rasterio
import sarkit.sicd
import sarkit.sidd
import tifffile
from lxml import etree

import rio_nsif
from rio_nsif import Options
from rio_nsif.reports.findings import UNDECODED
from tests.support import findings, geotiff, needs_corpus, needs_tool, noise, run, tool
from tests.support.folders import CORPUS
from tests.support.sidd import (
    COLOURS,
    EXAMPLES,
    KEY,
    RADAR,
    RAMP,
    changed,
    column,
    example,
    gdal_read,
    make,
    marked,
    pair,
    pixels_of,
    projected,
    read,
    saved,
    sicd,
    siddcheck,
    typed,
    vector,
    written_by_sarkit,
    xml_in,
)

pytestmark = pytest.mark.filterwarnings("ignore:(read|open)_text is deprecated")
VERSIONS = ("1.0.0", "2.0.0", "3.0.0")
KINDS = {
    "MONO8I": ("MONO8I", None),
    "MONO8LU": ("MONO8LU", 255 - RAMP),
    "MONO8LU-16": ("MONO8LU", RAMP * 200),
    "MONO16I": ("MONO16I", None),
    "RGB8LU": ("RGB8LU", COLOURS),
    "RGB24I": ("RGB24I", None),
}
PLANE = projected(
    "Plane",
    f"<ProductPlane>{vector('RowUnitVector', (0.8, 0, -0.6))}"
    f"{vector('ColUnitVector', (0, 1, 0))}</ProductPlane>",
)
SIX = CORPUS / "nitf" / "six"


def banded(array):
    """sarkit's pixels as (bands, rows, columns)."""
    return np.stack([array[name] for name in array.dtype.names]) if array.dtype.names else [array]


def noted(written, words):
    return any(words in note for note in written.notes)


@needs_corpus
@pytest.mark.parametrize("version", VERSIONS)
def test_the_examples_pass_siddcheck_and_read_back_in_sarkit(version, tmp_path):
    xml, source = example(version), (EXAMPLES / "example-sicd-1.3.0.xml").read_text()
    written = make(path := tmp_path / "out.ntf", xml, sicds=[source])
    assert (written.profile, written.notes) == ("sidd", ())
    assert siddcheck(path) == set()
    with path.open("rb") as file, sarkit.sidd.NitfReader(file) as reader:
        assert np.array_equal([reader.read_image(0)], pixels_of(xml))
        trees = [reader.metadata.images[0].xmltree, reader.metadata.sicd_xmls[0].xmltree]
    for tree, text in zip(trees, (xml, source), strict=True):
        assert etree.canonicalize(tree) == etree.canonicalize(text)
    assert xml_in(path) == [xml, source]
    report = rio_nsif.validate(path)
    assert (report.findings, report.unchecked) == ([], (UNDECODED,))


@pytest.mark.parametrize("kind", KINDS)
def test_each_pixel_type_in_nitf(kind, tmp_path):
    xml, table = typed(*KINDS[kind]), KINDS[kind][1]
    path = tmp_path / "out.ntf"
    assert make(path, xml).notes == ()
    assert siddcheck(path) == set()
    with path.open("rb") as file, sarkit.sidd.NitfReader(file) as reader:
        assert np.array_equal(banded(reader.read_image(0)), pixels_of(xml))
        theirs = reader.metadata.images[0].lookup_table
    assert theirs is None if table is None else theirs.tolist() == _rows(table)
    assert np.array_equal(gdal_read(path), pixels_of(xml))
    assert np.array_equal(read(path), pixels_of(xml))


def _rows(table):
    return [tuple(row) for row in table.tolist()] if table.ndim == 2 else table.tolist()


@pytest.mark.parametrize("edition", ["1.0", "0.1"])
@pytest.mark.parametrize("kind", KINDS)
def test_pixels_and_xml_survive_both_ways_between_the_containers(kind, edition, tmp_path):
    xmls = [typed(*KINDS[kind]), changed(ProductName="Çà et là", PixelFootprint=pair(9, 7))]
    sicds, options = [sicd(), sicd(name="two")], Options(sidd_edition=edition)
    first, tiff, back = (tmp_path / name for name in ("first.ntf", "out.tif", "back.ntf"))
    make(first, *xmls, sicds=sicds, sidd_edition=edition)
    there = rio_nsif.convert(first, tiff, profile="sidd-geotiff", options=options)
    again = rio_nsif.convert(tiff, back, options=options)
    assert not noted(there, "not carried")
    assert (again.profile, again.notes) == ("sidd", ())
    assert findings(back) == []
    # The XML is never altered, so letters beyond ASCII stay in the published layout's ASCII tag.
    assert [f.rule for f in findings(tiff)] == ["tiff-ascii"] * (edition == "1.0")
    assert xml_in(tiff) == [xmls[0], *sicds, xmls[1], *sicds]
    assert xml_in(back) == [*xmls, *sicds]
    for number, xml in enumerate(xmls, 1):
        for found in (gdal_read(f"GTIFF_DIR:{number}:{tiff}"), read(tiff, number)):
            assert np.array_equal(found, pixels_of(xml))
        assert np.array_equal(read(back, number), pixels_of(xml))
    assert column(back, "bands") == column(first, "bands")


@pytest.mark.parametrize(
    ("edition", "identifiers", "length"),
    [("0.1", ["SIDD_XML", "SICD_XML"], 0), (None, ["XML_DATA_CONTENT"] * 2, 773)],
)
def test_the_des_of_each_edition(edition, identifiers, length, tmp_path):
    make(path := tmp_path / "out.ntf", sicds=[sicd()], sidd_edition=edition)
    found = [(des.fields["DESID"], des.fields["DESSHL"]) for des in rio_nsif.inspect(path).des]
    assert found == [(identifier, length) for identifier in identifiers]


def test_the_tags_of_each_edition(tmp_path):
    xml, sicds = typed("RGB8LU", COLOURS), [sicd(), sicd(name="two")]
    for edition in ("1.0", "0.1"):
        make(tmp_path / f"{edition}.tif", xml, sicds=sicds, sidd_edition=edition)
    with (
        tifffile.TiffFile(tmp_path / "1.0.tif") as new,
        tifffile.TiffFile(tmp_path / "0.1.tif") as old,
    ):
        published, draft = ({t.code: t.value for t in f.pages[0].tags} for f in (new, old))
        assert np.array_equal(new.pages[0].colormap, COLOURS.T * 257)
    shared = {259: 1, 274: 1, 278: 240, 282: (1, 1), 283: (1, 1), 284: 1, 296: 1}
    shared |= {305: "Detector 2", 306: "2024:05:02 08:30:00", 315: "Survey"}
    assert all(tags[code] == value for tags in (published, draft) for code, value in shared.items())
    assert published[270] == "SECURITY BANNER: UNCLASSIFIED ABSTRACT: 1.0.tif"
    assert published[50909] == "\0".join([xml, *sicds]).strip()
    assert draft[270] == "SIDD: Harbour"
    assert (draft[58543], draft[52766]) == (xml.encode(), "\0".join(sicds).encode())
    assert not {58543, 52766} & set(published)
    assert 50909 not in draft
    with rasterio.open(tmp_path / "1.0.tif") as dataset:
        assert dataset.crs.to_epsg() == 4326
        assert dataset.bounds == pytest.approx((2.9984, 51.4488, 3.0016, 51.4512), abs=1e-9)
    with rasterio.open(tmp_path / "0.1.tif") as dataset:
        last = dataset.gcps[0][2]
        assert (last.col, last.row, last.x, last.y) == (320, 240, 3.0016, 51.4488)


@needs_tool("listgeo")
@needs_tool("tiffinfo")
@pytest.mark.parametrize("edition", ["1.0", "0.1"])
def test_libtiff_and_libgeotiff_read_the_geotiff(edition, tmp_path):
    make(path := tmp_path / "out.tif", RADAR, typed("RGB24I"), sidd_edition=edition)
    assert tool("tiffinfo", "-D", path).count("Image Width: 320") == 2
    assert "GCS_WGS_84" in tool("listgeo", path)


def test_the_element_paths_of_the_draft(tmp_path):
    target = "<TargetInformation><Identifier>PIER 7</Identifier></TargetInformation>"
    xml = RADAR.replace("ExploitationFeatures", "AdvancedExploitation")
    xml = xml.replace("</GeographicCoverage>", "</GeographicCoverage>" + target)
    make(path := tmp_path / "out.ntf", xml.replace("SIDD:1.0.0", "SIDD:0.1"), sidd_edition="0.1")
    found = [column(path, name)[0] for name in ("IDATIM", "ISORCE", "TGTID")]
    assert found == ["20240501100000", "R1", "PIER 7"]
    report = rio_nsif.validate(path)
    assert report.findings == []
    assert "urn:SIDD:0.1" in report.unchecked[-1]


@pytest.mark.parametrize("window", [None, (10, 20, 30, 40)])
def test_draft_xml_with_no_projection_is_placed_by_its_corners(window, tmp_path):
    xml = RADAR.replace("SIDD:1.0.0", "SIDD:0.1").replace("GeographicProjection", "Other")
    written = make(path := tmp_path / "out.ntf", xml, sidd_edition="0.1", window=window)
    assert noted(written, "no usable projection")
    col, row = window[:2] if window else (0, 0)
    found = rio_nsif.locate(path, 160 - col, 120 - row)
    assert (found.x, found.y) == pytest.approx((3, 51.45), abs=1e-9)


def test_segments_legends_and_products_get_their_levels(tmp_path):
    second = typed("RGB24I")
    path, small = tmp_path / "out.ntf", changed(second, PixelFootprint=pair(20, 30))
    make(path, RADAR, small, legends=[(KEY, "@5,7")], sicds=[sicd()] * 2, segment_bytes=40_000)
    assert column(path, "IID1") == ["SIDD001001", "SIDD001002", "SIDD001003", "SIDD002001"]
    assert column(path, "IDLVL") == [1, 2, 3, 4]
    assert column(path, "IALVL") == [0, 1, 1, 0]
    assert column(path, "ILOC") == [(0, 0), (125, 0), (5, 7), (0, 0)]
    assert np.array_equal(read(path), pixels_of(RADAR))
    assert np.array_equal(read(path, 3), [KEY])
    assert np.array_equal(read(path, 4), pixels_of(small))
    assert [(f.rule, f.severity) for f in findings(path)] == [("sidd-size", "warning")]
    products = json.loads(run("info", path, "--json").stdout)["products"]
    assert [(p["images"], p["legends"]) for p in products] == [([1, 2], [3]), ([4], [])]
    lines = [" ".join(line.split()) for line in run("info", path).stdout.splitlines()]
    assert {"Product 2: Harbour", "Segments 1, 2", "Legends 3"} <= set(lines)
    rio_nsif.vrt(path, tmp_path / "out.vrt")
    assert np.array_equal(gdal_read(tmp_path / "out.vrt"), pixels_of(RADAR))


def test_a_legend_is_attached_to_the_segment_it_starts_in_and_is_carried_over(tmp_path):
    legends = [(KEY, "@200,30,2"), (noise((3, 5, 6)), ""), (KEY.astype("uint16"), "@1,2")]
    make(path := tmp_path / "out.ntf", RADAR, RADAR, legends=legends, segment_bytes=40_000)
    assert column(path, "ICAT") == ["SAR", "SAR", "LEG", "LEG", "SAR", "SAR", "LEG"]
    assert (column(path, "IALVL")[-1], column(path, "ILOC")[-1]) == (6, (75, 30))
    tiff = rio_nsif.convert(path, tmp_path / "out.tif", profile="sidd-geotiff")
    assert noted(tiff, "no place for legends")
    joined = tmp_path / "joined.ntf"
    rio_nsif.convert(path, joined, options=Options(image=5, segment_bytes=10**6))
    assert column(joined, "ILOC") == [(0, 0), (200, 30)]
    assert np.array_equal(read(joined, 2), [KEY])


def test_sarkit_reads_our_legends(tmp_path):
    make(path := tmp_path / "out.ntf", legends=[(KEY, "@5,7")])
    assert siddcheck(path) == set()
    with path.open("rb") as file, sarkit.sidd.NitfReader(file) as reader:
        (legend,) = reader.metadata.images[0].legends
        assert (legend.attach_row, legend.attach_col) == (5, 7)
        assert np.array_equal(reader.read_legend(0, 0), KEY)


@needs_corpus
@pytest.mark.parametrize("version", VERSIONS)
def test_what_sarkit_writes_is_read_and_valid(version, tmp_path):
    path = written_by_sarkit(tmp_path / "theirs.ntf", xml := example(version))
    report = rio_nsif.validate(path)
    assert (report.profile, report.errors) == ("sidd", [])
    for image, expected in ((1, pixels_of(xml)), (2, [KEY]), (3, pixels_of(xml))):
        assert np.array_equal(read(path, image), expected)
    ours = tmp_path / "ours.ntf"
    written = rio_nsif.convert(path, ours, options=Options(sidd_edition="1.0"))
    assert noted(written, "image 4")
    assert xml_in(ours) == xml_in(path)
    assert siddcheck(ours) == set()


@needs_corpus
def test_later_versions_take_their_table_from_the_raster(tmp_path):
    xml = saved(tmp_path / "a.xml", changed(example("3.0.0"), PixelType="RGB8LU"))
    source = geotiff(tmp_path / "in.tif", pixels_of(xml.read_text()))
    options = Options(sidd_xml=xml)
    with pytest.raises(rio_nsif.UsageError, match="RGB8LU needs a look-up table"):
        rio_nsif.convert(source, tmp_path / "out.ntf", options=options)
    palette = {value: (*colour, 255) for value, colour in enumerate(COLOURS.tolist())}
    with rasterio.open(source, "r+") as dataset:
        dataset.write_colormap(1, palette)
    rio_nsif.convert(source, tmp_path / "out.ntf", options=options)
    with rasterio.open(tmp_path / "out.ntf") as dataset:
        assert dataset.colormap(1) == palette


def test_a_long_name_is_cut_and_each_time_is_its_own(tmp_path):
    before = dt.datetime.now(dt.UTC)
    written = make(path := tmp_path / "out.ntf", changed(ProductName="n" * 89))
    header = rio_nsif.inspect(path).header
    assert header["FTITLE"] == column(path, "IID2")[0] == "SIDD: " + "n" * 74
    assert noted(written, "the product name")
    assert header["FDT"] >= f"{before:%Y%m%d%H%M%S}"
    assert column(path, "IDATIM") == ["20240501100000"]


def test_a_time_in_another_zone_becomes_utc(tmp_path):
    make(path := tmp_path / "out.ntf", changed(CollectionDateTime="2024-05-01T01:00:00.9+02:00"))
    assert column(path, "IDATIM") == ["20240430230000"]


def test_each_header_is_marked_as_its_xml_and_the_file_as_the_highest(tmp_path):
    xmls, sicds = [RADAR, marked("C")], [sicd("SECRET//NOFORN")]
    make(path := tmp_path / "out.ntf", *xmls, sicds=sicds)
    file = rio_nsif.inspect(path)
    assert (file.header["FSCLAS"], file.header["FSCLSY"]) == ("S", "US")
    assert column(path, "ISCLAS") == ["U", "C"]
    assert [des.fields["DECLAS"] for des in file.des] == ["U", "C", "S"]
    make(path := tmp_path / "out.tif", *xmls, sicds=sicds)
    with tifffile.TiffFile(path) as tiff:  # each directory holds the SICD XML
        assert all("BANNER: SECRET//NOFORN" in page.description for page in tiff.pages)


SECRET = {"security": {"classification": "S", "owner": "USA"}}
WAVELET = {"compress": "jpeg2000"}
REFUSED = {
    "rows by 320 columns, but .* has 9 by 8": ("ntf", RADAR, noise((9, 8)), {}),
    "but .* has 300 by 400": ("ntf", RADAR, noise((300, 400)), {"window": (0, 0, 9, 9)}),
    "MONO16I is 1 band of uint16, but .* has 1 band of uint8": ("ntf", typed("MONO16I"), None, {}),
    "RGB24I is 3 bands of uint8, but .* has 1 band": ("tif", typed("RGB24I"), None, {}),
    "PixelType is GREY; expected": ("ntf", typed("GREY"), None, {}),
    "expected whole pixels": ("ntf", changed(PixelFootprint=pair(240.5, 320)), None, {}),
    "not well formed": ("ntf", RADAR[:500], None, {}),
    "root is SICD, not SIDD": ("ntf", sicd(), None, {}),
    "has 0 corners": ("ntf", changed(Footprint=""), None, {}),
    "SampleSpacing is 0": ("tif", changed(SampleSpacing=pair(0, 1)), None, {}),
    "no CollectionDateTime": ("ntf", changed(CollectionDateTime="soon"), None, {}),
    "fitting numbers": ("ntf", typed("RGB8LU", COLOURS * 2), None, {}),
    "Colour.*not expected": ("ntf", RADAR.replace("<Display>", "<Display><Colour/>"), None, {}),
    "has a PlaneProjection; use profile='sidd', or": ("tif", PLANE, None, {}),
    "has a GeometricChip; use profile='sidd'": ("tif", RADAR, None, {"window": (1, 1, 9, 9)}),
    "cannot be warped": ("ntf", RADAR, None, {"dst_crs": "EPSG:4326"}),
    "fixes its own blocks": ("ntf", RADAR, None, {"blocksize": 64}),
    "for product 2, and there is none": ("ntf", RADAR, None, {"legend": "in.tif@0,0,2"}),
    "starts outside 240 rows": ("ntf", RADAR, None, {"legend": "in.tif@240,0"}),
    "root is SIDD, not SICD": ("ntf", RADAR, None, {"sicd_xml": "a.xml"}),
    "SIDD XML says S": ("ntf", marked("S"), None, {"fields": {"ISCLAS": "U"}}),
    "marking only in the XML": (
        "tif",
        re.sub(r' ism:\w+="[^"]*"', "", RADAR),
        None,
        {"sidd_edition": "0.1", "meta": SECRET},
    ),
    "must be lossless": ("ntf", typed("MONO8LU", RAMP), None, WAVELET | {"quality": 50}),
    "neither segment_bytes": ("ntf", RADAR, None, WAVELET | {"segment_bytes": 40_000}),
    "nor sidd_edition='0.1'": ("ntf", RADAR, None, WAVELET | {"sidd_edition": "0.1"}),
    "stays unaltered": ("ntf", RADAR, None, {"meta": SECRET, "sicd": sicd("TOP SECRET")}),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_refused_and_nothing_is_written(words, tmp_path, monkeypatch):
    suffix, xml, array, options = REFUSED[words]
    monkeypatch.chdir(tmp_path)
    geotiff("in.tif", pixels_of(RADAR) if array is None else array)
    options = {"sidd_xml": saved(tmp_path / "a.xml", xml), **options}
    meta = options.pop("meta", None)
    if "sicd" in options:
        options["sicd_xml"] = saved(tmp_path.with_suffix(".xml"), options.pop("sicd"))
    with pytest.raises(rio_nsif.NsifError, match=words):
        rio_nsif.convert("in.tif", f"out.{suffix}", options=Options(**options), meta=meta)
    assert {path.name for path in tmp_path.iterdir()} == {"in.tif", "a.xml"}


@pytest.mark.parametrize("name", ["key.ntf", "key.tif"])
def test_a_legend_marked_above_its_product_is_refused(name, tmp_path):
    make(source := tmp_path / "in.ntf")
    rio_nsif.write(KEY, tmp_path / name, meta=SECRET)
    with pytest.raises(rio_nsif.UsageError, match="is marked SECRET, and its product UNCLASSIFIED"):
        rio_nsif.convert(source, tmp_path / "out.ntf", options=Options(legend=tmp_path / name))


def test_caveats_of_the_xml_and_of_the_container_both_survive(tmp_path):
    caveats = 'ism:SCIcontrols="TK" ism:disseminationControls="NF" ism:ownerProducer'
    xml = marked("S").replace("ism:ownerProducer", caveats)
    make(first := tmp_path / "a.ntf", xml, meta={"security": {"codewords": ["TK", "SI"]}})
    rio_nsif.convert(first, tiff := tmp_path / "b.tif", profile="sidd-geotiff")
    rio_nsif.convert(first, back := tmp_path / "c.ntf", options=Options(window=(0, 0, 9, 9)))
    for path in (first, tiff, back):
        words = rio_nsif.info(path)["banner"].replace("/", " ").split()
        assert sorted(words) == ["NOFORN", "SECRET", "SI", "TK"]


@pytest.mark.parametrize("kind", KINDS)
def test_jpeg_2000_is_lossless_in_tiles_of_1024(kind, tmp_path):
    xml = changed(typed(*KINDS[kind]), PixelFootprint=pair(30, 1100))
    make(path := tmp_path / "out.ntf", xml, legends=[(KEY, "")], compress="jpeg2000")
    fields = rio_nsif.inspect(path).images[0].fields
    assert [fields[name] for name in ("IMODE", "NPPBH", "NPPBV", "NBPR")] == ["B", 1024, 1024, 2]
    assert (column(path, "IC"), fields["COMRAT"][0]) == (["C8", "NC"], "N")
    assert np.array_equal(gdal_read(path), pixels_of(xml))
    assert np.array_equal(read(path), pixels_of(xml))
    assert findings(path) == []


def test_jpeg_2000_passes_siddcheck(tmp_path):
    for name, quality in (("lossless.ntf", None), ("lossy.ntf", 50)):
        make(tmp_path / name, compress="jpeg2000", quality=quality)
        assert siddcheck(tmp_path / name) == set()
    assert column(tmp_path / "lossy.ntf", "COMRAT")[0][0] != "N"


def test_each_raster_needs_its_xml(tmp_path):
    source, xml = geotiff(tmp_path / "in.tif", KEY), saved(tmp_path / "a.xml", RADAR)
    result = run("convert", source, source, tmp_path / "out.ntf", "--sidd-xml", xml)
    assert (result.exit_code, "2 rasters and 1 --sidd-xml file" in result.stderr) == (2, True)
    result = run("convert", source, tmp_path / "out.ntf", "--profile", "sidd")
    assert (result.exit_code, "add these lines" in result.stderr) == (2, True)


def test_a_flaw_in_the_sources_own_xml_is_kept_and_reported(tmp_path):
    make(path := tmp_path / "in.ntf")
    path.write_bytes(path.read_bytes().replace(b"ProductClass", b"ProductGlass"))
    written = rio_nsif.convert(path, tmp_path / "out.tif", profile="sidd-geotiff")
    assert noted(written, "a fault is kept from the source")
    assert xml_in(tmp_path / "out.tif") == xml_in(path)


@pytest.mark.parametrize("profile", ["gtiff", "cog"])
def test_a_map_is_north_up_and_keeps_the_xml_as_the_sources(profile, tmp_path):
    make(path := tmp_path / "in.ntf", PLANE, sicds=[sicd()])
    target = tmp_path / "map.tif"
    assert (
        run("convert", path, target, "--dst-crs", "EPSG:4326", "--profile", profile).exit_code == 0
    )
    with rasterio.open(target) as dataset:
        assert (dataset.crs.to_epsg(), dataset.transform.b, dataset.transform.d) == (4326, 0, 0)
        assert dataset.tags()["SOURCE_SIDD_XML"].strip() == PLANE.strip()
        assert "SOURCE_SICD_XML" in dataset.tags()
        rows, cols = np.mgrid[60:140:9, 60:140:9].reshape(2, -1)
        ground = rasterio.transform.xy(dataset.transform, rows, cols)
        mapped = dataset.read(1)[rows, cols]
    found = rio_nsif.locate(path, *ground, inverse=True)
    assert np.mean(mapped == pixels_of(PLANE)[0, found.y.astype(int), found.x.astype(int)]) > 0.95


@needs_corpus
@pytest.mark.filterwarnings("ignore:.*(SampleSpacing is 0|only corners place it)")
@pytest.mark.parametrize("path", sorted(SIX.glob("*.nitf")), ids=lambda path: path.name)
def test_the_files_of_six_open_list_and_extract(path, tmp_path):
    theirs = gdal_read(path)
    if np.iscomplexobj(theirs):  # later GDAL joins the two bands
        theirs = np.concatenate([theirs.real, theirs.imag])
    assert np.array_equal(read(path), theirs, equal_nan=True)
    kind = "SIDD" if "sidd" in path.name else "SICD"
    assert f"XML in des 1: {kind}" in run("info", path).stdout
    des = rio_nsif.inspect(path).des[0]
    stored = path.read_bytes()[des.data_offset :][: des.data_length]
    assert run("extract", path, tmp_path).exit_code == 0
    assert (tmp_path / f"des_1-{kind}.xml").read_bytes() == stored
    if kind == "SICD":
        real, imaginary = theirs
        assert np.array_equal(read(path, as_complex=True), [real + 1j * imaginary], equal_nan=True)


@needs_corpus
@pytest.mark.parametrize("table", [None, RAMP**2 / 4])
def test_amplitude_and_phase_become_complex(table, tmp_path):
    tree = etree.parse(EXAMPLES / "example-sicd-1.3.0.xml")
    image = sarkit.sicd.ElementWrapper(tree.getroot())["ImageData"]
    image["PixelType"], image["NumRows"], image["NumCols"] = "AMP8I_PHS8I", 1, 2
    if table is not None:
        image["AmpTable"] = table
    security = {"security": {"clas": "U"}}
    metadata = sarkit.sicd.NitfMetadata(
        xmltree=tree,
        file_header_part={"ostaid": "there"} | security,
        im_subheader_part={"isorce": "R1"} | security,
        de_subheader_part=security,
    )
    stored = np.array([[(10, 64), (4, 128)]], sarkit.sicd.PIXEL_TYPES["AMP8I_PHS8I"]["dtype"])
    with (tmp_path / "a.ntf").open("wb") as file, sarkit.sicd.NitfWriter(file, metadata) as writer:
        writer.write_image(stored)
    expected = [10j, -4] if table is None else [25j, -4]
    assert read(tmp_path / "a.ntf", as_complex=True).ravel() == pytest.approx(expected, abs=1e-5)


@needs_corpus
def test_version_2_with_no_table_and_a_blocked_product_both_open(tmp_path):
    xml = example("2.0.0")
    builder = rio_nsif.Builder("nitf")
    builder.add_image(pixels_of(xml), IID1="SIDD001001", ICAT="SAR", NPPBH=64, NPPBV=64)
    builder.add_des(xml.encode(), DESID="SIDD_XML")
    builder.write(blocked := tmp_path / "blocked.ntf")
    make(plain := tmp_path / "plain.ntf", xml)
    for path in (plain, blocked):
        assert np.array_equal(read(path), pixels_of(xml))
        assert rio_nsif.locate(path, 0, 0).source == "SIDD PlaneProjection"
    assert ("sidd-image", "NBPR") in [(f.rule, f.field) for f in findings(blocked)]


def test_a_site_beyond_latin_1_stays_whole_in_the_xml(tmp_path):
    written = make(tmp_path / "a.ntf", changed(Site="Łódź"))
    file = rio_nsif.inspect(tmp_path / "a.ntf")
    assert (file.header["ONAME"], "Łódź" in file.des[0].read().decode()) == ("Lodz", True)
    assert any("ONAME cannot hold" in note for note in written.notes)
