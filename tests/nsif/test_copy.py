"""NSIF and NITF to NSIF and NITF: what the options do not change stays."""

import re

import jbpy
import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif import Builder, Tre
from tests.support import base, findings, geotiff, needs_corpus, noise, run, sidd
from tests.support.copies import assert_the_rest_is_kept, copied, held, saved, stored, tags, tre_of
from tests.support.folders import CORPUS, EXPECTED, FIXTURES
from tests.support.geo import META, converted
from tests.support.sidd import gdal_read, read, xml_in

pytestmark = pytest.mark.filterwarnings("ignore")

LEGACY = [name for name, facts in EXPECTED.items() if facts["version"] == "NITF02.00"]
CURRENT = [name for name in EXPECTED if name not in LEGACY]
#: One of the four ECRG frames, which are alike and slow to decode, stands for all.
WITH_PIXELS = [n for n in CURRENT if EXPECTED[n]["images"] and ("ECRG" not in n or "9s0" in n)]
WITH_PIXELS = [
    n for n in WITH_PIXELS if not n.endswith(("p0_05a.ntf", "p1_07a.ntf"))
]  # beyond GDAL
STREAMED = "ns3321a.nsf"
BEYOND_GDAL = "U_4004B.NTF"  # its fax rows are not whole bytes
UNDECODABLE = ("GHSarNITF21_good.ntf",)
NOT_UPGRADED = {
    "U_1130F.NTF": "does not fit the 43 characters of TSCLTX; state a shorter one",
    "GHSarNITF20_good.ntf": "NPPBH is blank",
}
#: The fields of an image that follow from how its pixels are stored.
OF_STORAGE = re.compile(
    r"IC|COMRAT|IMODE|NBP[RCP]|NPPB[HV]|ABPP|PJUST|IREP|bands|(IXS|UDI)(HDL|DL|OFL|HD|D)"
)
EVERY_BYTE = bytes(range(256))


def short(name):
    return name.rpartition("/")[2]


def own_profile(name):
    return "nsif" if EXPECTED[name]["version"].startswith("NSIF") else "nitf"


def corpus_file(name):
    return CORPUS / next(path for path in EXPECTED if short(path) == name)


def lasting(file):
    return [s for s in file.segments if s.fields.get("DESID") != "STREAMING_FILE_HEADER"]


def errors(path):
    return {finding.rule for finding in findings(path) if finding.severity == "error"}


def jbpy_reads(path):
    with path.open("rb") as file:
        return jbpy.Jbp().load(file).get_size() == path.stat().st_size


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.ntf"


@needs_corpus
@pytest.mark.parametrize("name", CURRENT, ids=short)
def test_a_plain_copy_has_the_same_bytes(name, out):
    source = CORPUS / name
    file, _ = copied(source, out, profile=own_profile(name))
    if short(name) == STREAMED:
        assert (file.des, file.header["FL"]) == ([], out.stat().st_size)
        assert stored(out, file.images[0]) == stored(source, rio_nsif.inspect(source).images[0])
    else:
        assert out.read_bytes() == source.read_bytes()


@needs_corpus
@pytest.mark.parametrize("name", [n for n in CURRENT if "GHSar" not in n], ids=short)
def test_a_retitled_copy_keeps_every_segment(name, out):
    source = CORPUS / name
    old = rio_nsif.inspect(source)
    new, notes = copied(source, out, profile=own_profile(name), fields={"FTITLE": "New"})
    assert (new.header["FTITLE"], held(new)) == ("New", held(old))
    for before, after in zip(lasting(old), new.segments, strict=True):
        assert after.read() == before.read()
        assert stored(out, after) == stored(source, before) or "LISH001 is" in notes
    assert new.header["CLEVEL"] == old.header["CLEVEL"] or "CLEVEL is" in notes


def other_storage(image):
    """Options that store an image differently, and lose nothing."""
    fields = image.fields
    if fields["IC"] not in ("NC", "NM"):
        return {"compress": "none"}
    small = fields["NROWS"] * fields["NCOLS"] < 300_000
    if small and fields["PVTYPE"] == "INT" and fields["ABPP"] == fields["NBPP"] == 8:
        return {"compress": "jpeg2000"}
    return {"blocksize": 96}


@needs_corpus
@pytest.mark.parametrize("name", WITH_PIXELS, ids=short)
def test_recompressing_keeps_the_pixels_and_all_else(name, out):
    source = CORPUS / name
    old = rio_nsif.inspect(source)
    options = {"profile": own_profile(name), **other_storage(old.images[0])}
    if short(name) in UNDECODABLE:
        with pytest.raises(rio_nsif.ReadError, match="cannot be decoded"):
            copied(source, out, **options)
        assert not out.exists()
        return
    new, notes = copied(source, out, **options)
    stale = re.findall(r"the source's (\w+) is stale", notes)
    assert set(stale) <= {"J2KLRA", "RPFIMG", "RPFHDR"}
    assert any(new.images[0].fields[n] != old.images[0].fields[n] for n in ("IC", "NPPBH"))
    added = ["GEOPSB", "PRJPSB", "GEOLOB", "REGPTB"] * ("position that RPFIMG gave" in notes)
    assert held(new, added) == held(old, stale)
    assert new.header.raw("FDT") == old.header.raw("FDT")
    for before, after in zip(lasting(old), new.segments, strict=True):
        if before.kind != "image":
            assert stored(out, after) == stored(source, before)
            continue
        assert held(after, ["J2KLRA", *added]) == held(before, stale)
        for field in set(before.fields) - set(filter(OF_STORAGE.fullmatch, before.fields)):
            noted = f": {field} " in notes or (added and field == "IGEOLO")
            assert after.fields[field] == before.fields[field] or noted, field
        if "IREP" not in notes:
            assert after.fields["IREP"] == before.fields["IREP"]
            assert after.fields["bands"] == before.fields["bands"]
        assert_same_pixels(source, out, before)
    assert errors(out) <= {finding.rule for finding in findings(source)}


def assert_same_pixels(source, target, image):
    with rio_nsif.open(source, image.number) as dataset:
        old, valid = dataset.read(), dataset.read_masks() > 0
    new = read(target, image.number)
    if image.fields["IC"] in ("C3", "M3"):  # `open` may use GDAL, whose JPEG decoder is another
        assert np.abs(new[valid].astype(int) - old[valid]).mean() < 1
    else:
        assert np.array_equal(new[valid], old[valid], equal_nan=True)


@needs_corpus
@pytest.mark.parametrize("name", LEGACY, ids=short)
def test_nitf_2_0_is_upgraded(name, out):
    source = CORPUS / name
    if reason := NOT_UPGRADED.get(short(name)):
        with pytest.raises(rio_nsif.NsifError, match=reason):
            copied(source, out)
        assert not out.exists()
        return
    old, (new, notes) = rio_nsif.inspect(source), copied(source, out)
    assert new.format == "NITF02.10"
    assert jbpy_reads(out)
    assert all(f"[{rule}]" in notes for rule in errors(out))
    assert len(new.segments) == len(old.segments) - notes.count("is an object symbol")
    pairs = [(old.header, new.header, "FS")]
    pairs += [(a.fields, b.fields, "IS") for a, b in zip(old.images, new.images, strict=False)]
    for before, after, prefix in pairs:
        assert after[f"{prefix}CLAS"] == before[f"{prefix}CLAS"]
        now = " ".join(after[prefix + part] for part in "CODE CTLH REL CAUT CTLN CLTX".split())
        for part in ("CODE", "CTLH", "REL", "CAUT", "CTLN", "DEVT"):
            assert all(word in now for word in before.get(prefix + part, "").split())
    for before, after in zip(old.images, new.images, strict=False):
        assert (after.read(), held(after)) == (before.read(), held(before))
    assert {text.read() for text in old.texts} <= {text.read() for text in new.texts}
    for reader in [read, gdal_read][: 1 if short(name) == BEYOND_GDAL else 2] if old.images else ():
        assert np.array_equal(reader(out), reader(source))


@needs_corpus
def test_the_tres_of_labels_and_bit_maps_follow_them(out):
    source = corpus_file("U_1130F.NTF")
    security = {"classification": "U", "owner": "USA", "controls": ["FOUO"]}
    new, notes = copied(source, out, meta={"security": security})
    everything = [
        sorted((tre.tag, tre.data) for owner in (file, *file.segments) for tre in owner.tres)
        for file in (rio_nsif.inspect(source), new)
    ]
    assert everything[0] == everything[1]
    assert "LAXDTG" in tags(new.texts[0])
    assert "had a marking of its own" in notes
    assert jbpy_reads(out)


@needs_corpus
def test_a_numbered_text_keeps_its_last_digits(out):
    source = corpus_file("U_1114A.NTF")
    old = rio_nsif.inspect(source).texts[0].fields["TEXTID"]
    assert int(copied(source, out)[0].texts[0].fields["TEXTID"]) == int(old) > 0


@needs_corpus
@pytest.mark.parametrize("name", ["bug3337.ntf", "001zc013.on1"])
def test_an_rpf_frame_keeps_its_position_when_decompressed(name, out):
    source, pixels = corpus_file(name), ([0, 700, 1536], [0, 900, 1536])
    assert "RPFIMG is stale" in copied(source, out, compress="none")[1]
    ground = rio_nsif.locate(source, *pixels)
    back = rio_nsif.locate(out, ground.x, ground.y, inverse=True)
    assert ground.source == "RPFIMG"
    assert np.allclose([back.x, back.y], pixels, atol=0.01)


@needs_corpus
def test_luma_and_chroma_stay_so_under_jpeg_2000(out):
    source = corpus_file("053_512x512_s_8_3_ycbcr_j2c.ntf")
    (image,) = copied(source, out, window=(0, 0, 64, 64))[0].images
    assert [band["IREPBAND"] for band in image.fields["bands"]] == ["Y", "Cb", "Cr"]
    assert np.array_equal(read(out), read(source)[:, :64, :64])


@pytest.fixture
def full(tmp_path):
    """A file with every kind of segment, and TREs wherever they can be."""
    builder = Builder("nsif", tres=[Tre("ZZHEAD", b"head", "UDHD"), Tre("ZZMORE", b"more")])
    tres = [Tre("ZZLAST", EVERY_BYTE), Tre("ZZUSER", b"user", "UDID"), Tre("AAFRST", b"a")]
    builder.add_image(noise((3, 70, 90)), tres=tres, ICOM1="First", IDATIM="20240501100000")
    builder.add_image(noise((10, 10)), tres=[Tre("ZZONLY", b"second")], IALVL=1, ILOC=(5, 6))
    cgm = rio_nsif.inspect(FIXTURES / "briefing.nsf").graphics[0].read()
    builder.add_graphic(cgm, tres=[Tre("ZZDRAW", b"g")], SALVL=1, SBND2=(9, 9))
    builder.add_text("A remark", tres=[Tre("ZZTEXT", b"t")])
    builder.add_des(EVERY_BYTE, DESID="UNKNOWN_DES", DESSHF=b"user fields")
    builder.add_des(b"two", DESID="ANOTHER")
    builder.add_res(EVERY_BYTE, RESID="RESERVED")
    return saved(builder, tmp_path / "full.nsf")


@pytest.mark.parametrize(
    ("compress", "code"), [("jpeg", "C3"), ("jpeg-lossless", "C5"), ("jpeg2000", "C8")]
)
def test_unknown_extensions_survive_recompression(full, out, compress, code):
    new, _ = copied(full, out, compress=compress)
    assert [image.fields["IC"] for image in new.images] == [code, code]
    assert_the_rest_is_kept(full, out)
    assert (new.des[0].read(), new.res[0].read()) == (EVERY_BYTE, EVERY_BYTE)
    assert errors(out) == set()


def test_a_tre_stays_on_the_second_image(full, out):
    assert run("convert", full, out, "--compress", "jpeg2000").exit_code == 0
    first, second = rio_nsif.info(out)["images"]
    assert ["ZZONLY" in str(image["tres"]) for image in (first, second)] == [False, True]
    assert rio_nsif.inspect(out).texts[0].read() == b"A remark"


def test_nsif_to_nitf_and_back(full, out, tmp_path):
    copied(full, out)
    before, after = full.read_bytes(), out.read_bytes()
    assert (before[:9], after[:9]) == (b"NSIF01.00", b"NITF02.10")
    assert after[9:].startswith(before[9 : rio_nsif.inspect(full).images[1].offset])
    copied(out, back := tmp_path / "back.nsf")
    assert back.read_bytes() == before


def test_what_nsif_forbids_is_refused(tmp_path):
    builder = Builder("nitf")
    builder.add_image(noise((1, 10)))
    with pytest.raises(rio_nsif.WriteError, match="NROWS is '00000001'; expected 2"):
        copied(saved(builder, tmp_path / "row.ntf"), target := tmp_path / "row.nsf")
    assert not target.exists()


def test_reblocking(full, out):
    fields = copied(full, out, blocksize=32, fields={"image.1.IMODE": "P"})[0].images[0].fields
    assert [fields[n] for n in ("NPPBH", "NBPR", "NBPC", "IMODE")] == [32, 3, 3, "P"]
    assert np.array_equal(gdal_read(out), noise((3, 70, 90)))
    assert_the_rest_is_kept(full, out)


def test_splitting_keeps_overlays_on_top(full, out):
    new, _ = copied(full, out, segment_bytes=9000)
    levels = [(image.fields["IDLVL"], image.fields["IALVL"]) for image in new.images]
    assert levels == [(1, 0), (2, 1), (3, 2), (4, 1)]
    assert new.graphics[0].fields["SDLVL"] == 5
    assert np.array_equal(read(out), noise((3, 70, 90)))


def test_one_image_is_picked(full, out):
    new, notes = copied(full, out, image=2)
    assert [image.read() for image in new.images] == [noise((10, 10)).tobytes()]
    assert "image 1 is left out" in notes
    assert [len(new.texts), len(new.des), len(new.res)] == [1, 2, 1]


@pytest.mark.parametrize(
    "asked",
    [
        {"compress": "jpeg"},
        {"bidx": (1, 2, 3)},
        {"dtype": "uint8"},
        {"window": (0, 0, 60, 40)},
        {"image": 1},
        {"meta": {"bands": [{"wavelength_nm": n} for n in (650, 550, 450)]}},
    ],
    ids=str,
)
def test_pixels_that_need_no_change_are_not_coded_again(tmp_path, out, asked):
    source = converted(tmp_path, noise((3, 40, 60)), options={"compress": "jpeg"}).path
    new, notes = copied(source, out, **asked)
    assert new.images[0].read() == rio_nsif.inspect(source).images[0].read()
    assert "second time" not in notes
    assert errors(out) == set()


@pytest.mark.parametrize(("bands", "shown"), [(1, "MONO"), (3, "RGB")])
def test_jpeg_is_coded_again_for_iif_only_if_it_is_ycbcr(tmp_path, bands, shown):
    source = converted(tmp_path, noise((bands, 40, 60)), options={"compress": "jpeg"}).path
    new, notes = copied(source, target := tmp_path / "new.iif", meta=META)
    same = new.images[0].read() == rio_nsif.inspect(source).images[0].read()
    assert same == (bands == 1) == ("second time" not in notes)
    assert (new.images[0].fields["IREP"], errors(target)) == (shown, set())


def test_a_stated_category_changes_only_the_subheader(tmp_path, out):
    source = converted(tmp_path, options={"compress": "jpeg"}).path
    meta = {"category": "IR", "bands": [{"wavelength_nm": 900}]}
    (image,) = copied(source, out, meta=meta)[0].images
    assert (image.fields["ICAT"], image.fields["ISUBCAT1"]) == ("IR", "900")
    assert image.read() == rio_nsif.inspect(source).images[0].read()


def test_j2klra_is_replaced_in_its_place_or_dropped(tmp_path, out):
    source = converted(tmp_path, options={"compress": "jpeg2000"}).path
    new, notes = copied(source, out, compress="jpeg2000", quality=20)
    old = rio_nsif.inspect(source).images[0]
    assert tags(new.images[0]) == tags(old) == ["J2KLRA", "MAPLOB"]
    assert tre_of(new.images[0], "J2KLRA").data != tre_of(old, "J2KLRA").data
    assert "J2KLRA is stale and is replaced" in notes
    new, notes = copied(source, out, compress="none")
    assert tags(new.images[0]) == ["MAPLOB"]
    assert "J2KLRA is stale and is dropped" in notes


def test_picking_bands_replaces_a_stale_band_table(tmp_path, out):
    builder = Builder("nitf")
    waves = {f"ISUBCAT{n}": str(400 + 100 * n) for n in (1, 2, 3, 4)}
    tres = [Tre("BANDSB", b"four bands"), Tre("ZZKEEP", b"kept")]
    builder.add_image(noise((4, 10, 10)), tres=tres, **waves)
    new, notes = copied(saved(builder, tmp_path / "in.ntf"), out, bidx=(4, 2))
    assert tags(new.images[0]) == ["ZZKEEP", "BANDSB"]
    assert [band["CWAVE"] for band in new.images[0].tres[1].fields["bands"]] == [0.8, 0.6]
    assert "BANDSB is stale" in notes
    assert [band["ISUBCAT"] for band in new.images[0].fields["bands"]] == ["800", "600"]
    assert np.array_equal(gdal_read(out), noise((4, 10, 10))[[3, 1]])


def test_picking_bands_updates_the_sensor_geosde(tmp_path):
    bands = [{"wavelength_nm": [low, low + 50]} for low in (400, 500, 600, 700)]
    source = converted(tmp_path, noise((4, 40, 60)), to="iif", meta=META | {"bands": bands}).path
    new, notes = copied(source, target := tmp_path / "two.iif", bidx=(4, 2))
    (scene,) = tre_of(new.images[0], "SNSPSB").fields["scenes"]
    assert [band["WS1"] for band in scene["bands"]] == [700, 500]
    assert "SNSPSB is stale" in notes
    assert findings(target, "iif") == []


def test_blue_green_red_and_undefined_there_and_back(tmp_path, out):
    source = geotiff(tmp_path / "in.tif", noise((4, 10, 10)), photometric="MINISBLACK")
    roles = [rasterio.enums.ColorInterp[name] for name in ("blue", "green", "red", "undefined")]
    with rasterio.open(source, "r+") as dataset:
        dataset.colorinterp = roles
    copied(source, first := tmp_path / "first.nsf")
    fields = copied(first, out, compress="jpeg2000")[0].images[0].fields
    assert fields["IREP"] == "MULTI"
    assert [band["IREPBAND"] for band in fields["bands"]] == ["B", "G", "R", ""]
    rio_nsif.convert(out, back := tmp_path / "back.tif")
    with rasterio.open(back) as dataset:
        assert list(dataset.colorinterp) == roles


@pytest.mark.parametrize(
    "options", [{"compress": "jpeg2000"}, {"blocksize": 4}, {"window": (1, 2, 5, 5)}], ids=str
)
def test_a_look_up_table_is_kept(tmp_path, out, options):
    source = geotiff(tmp_path / "in.tif", noise((10, 10), most=2))
    with rasterio.open(source, "r+") as dataset:
        dataset.write_colormap(1, {1: (255, 0, 0), 2: (0, 9, 200)})
    old, _ = copied(source, first := tmp_path / "first.ntf")
    new, _ = copied(first, out, **options)
    assert new.images[0].fields["bands"] == old.images[0].fields["bands"]
    with rasterio.open(out) as dataset:
        assert dataset.colormap(1)[2] == (0, 9, 200, 255)


def test_stated_comments_follow_those_of_the_image(full, out):
    comments = copied(full, out, meta={"abstract": "Second"})[0].images[0].fields["comments"]
    assert [entry["ICOM"] for entry in comments] == ["First", "Second"]


def test_a_marking_is_lowered_only_as_asked(tmp_path, out):
    builder = Builder("nsif", FSCLAS="S", FSCLSY="NS")
    builder.add_image(noise((10, 10)))
    source = saved(builder, tmp_path / "in.nsf")
    new, _ = copied(source, out, compress="jpeg2000", window=(1, 1, 5, 5))
    assert (new.header["FSCLAS"], new.images[0].fields["ISCLAS"]) == ("S", "S")
    new, notes = copied(source, out, meta={"security": {"classification": "R"}})
    assert (new.header["FSCLAS"], new.images[0].fields["ISCLAS"]) == ("R", "R")
    assert "lowered" in notes


def test_nitf_becomes_iif_with_a_meta_file(tmp_path):
    corners = "510010N0030000E510010N0030010E510000N0030010E510000N0030000E"
    builder = base("nitf", ICORDS="G", IGEOLO=corners, tres=[Tre("ZZKEEP", b"kept")])
    builder.add_text("A remark")
    source, target = saved(builder, tmp_path / "in.ntf"), tmp_path / "out.iif"
    with pytest.raises(rio_nsif.MissingFactsError, match="horizontal_m"):
        copied(source, target)
    new, notes = copied(source, target, meta=FIXTURES / "scene.toml")
    report = rio_nsif.validate(target)
    assert (report.profile, report.findings) == ("iif", [])
    assert {"ZZKEEP", "ACCPOB", "SNSPSB", "BNDPLB"} < set(tags(new.images[0]))
    assert (new.images[0].fields["IGEOLO"], new.texts[0].read()) == (corners, b"A remark")
    assert "OSTAID 'UNK' becomes" in notes
    before, after = (rio_nsif.locate(path, [0, 10], [0, 10]) for path in (source, target))
    assert np.allclose([after.x, after.y], [before.x, before.y], rtol=0, atol=0.01 / 3600)


@needs_corpus
@pytest.mark.parametrize("name", [name for name in CURRENT if "/six/" in name], ids=short)
def test_radar_products_keep_their_xml(name, out):
    new, _ = copied(CORPUS / name, out, fields={"OSTAID": "HERE"})
    old = rio_nsif.inspect(CORPUS / name)
    assert [des.read() for des in new.des] == [des.read() for des in old.des] != []


@needs_corpus
def test_a_reblocked_sicd_says_that_sicd_readers_will_refuse_it(out):
    new, notes = copied(corpus_file("cropped_sicd_120.nitf"), out, blocksize=4)
    assert b"<SICD" in new.des[0].read()
    assert "SICD readers take only one uncompressed block" in notes


def test_a_recompressed_sidd_keeps_its_xml(tmp_path, out):
    sidd.make(source := tmp_path / "in.ntf", sicds=[sidd.sicd()])
    new, _ = copied(source, out, profile="nitf", compress="jpeg2000")
    assert new.images[0].fields["IC"] == "C8"
    assert xml_in(out) == xml_in(source) != []


def test_a_new_marking_goes_into_the_xml(tmp_path, out):
    sidd.make(source := tmp_path / "in.ntf")
    security = {"classification": "S", "owner": "USA"}
    new, _ = copied(source, out, profile="nitf", meta={"security": security})
    assert b'ism:classification="S"' in new.des[0].read()


def test_a_cut_off_source_is_refused(full, out):
    full.write_bytes(full.read_bytes()[:-100])
    result = run("convert", full, out)
    assert (result.exit_code, out.exists()) == (2, False)
    assert "res 1 is cut off" in result.stderr
