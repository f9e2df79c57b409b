"""Each rule of the container trips on a file with just that fault, and points at it."""

import io
import struct

import pytest

import rio_nsif
from fixtures.make import metafile
from rio_nsif import Builder, Options, Tre, make_tre
from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.security import read_marking
from rio_nsif.biif.writer import Assembly
from rio_nsif.nsif.rules import (
    corners,
    fields,
    images,
    lengths,
    levels,
    masks,
    security,
    segments,
    streams,
)
from rio_nsif.nsif.write import defaults
from tests.support import base, built, edited, findings, inspected, noise, patched, run

pytestmark = pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
TOPICS = (fields, lengths, segments, images, masks, streams, levels, security, corners)
E, W = "error", "warning"
CENTIMETRES = {"LOD": 1, "LAD": 1, "LSO": 0.5, "PSO": 0.25}
NW, NE, SE, SW = "510100N0030000E", "510100N0030100E", "510000N0030100E", "510000N0030000E"


def unjudged(builder):
    """The bytes of a file that `write` might refuse."""
    defaults.fill_defaults(builder._draft)
    Assembly(builder._draft).write(out := io.BytesIO())
    return out.getvalue()


def full():
    """Two images, a graphic, a text and a DES."""
    builder = base(tres=[Tre("OURTRE", b"x" * 20)], ICORDS="G", IGEOLO=NW + NE + SE + SW)
    builder.add_image(noise((3, 10, 10)), IALVL=1)
    builder.add_graphic(metafile(), SBND2=(5, 5))
    builder.add_text("one\ntwo")
    builder.add_des(b"data", DESID="WEATHER_DATA", DESSHF=b"user")
    return built(builder)


def overflowing():
    return built(base(tres=[Tre("OURTRE", b"x" * 60_000)] * 2))


def masked():
    """Four blocks of 25 bytes, after a table of 11 + 16 + 16."""
    return built(base(nodata=255, NPPBH=5, NPPBV=5))


def reserved():
    (builder := base()).add_res(b"x", RESID="OURS", RESSHF=b"user")
    return built(builder)


def coded(compression, shape=(40, 40), dtype="uint8", **storage):
    def make():
        options, out = Options(compress=compression, blocksize=32), io.BytesIO()
        rio_nsif.write(noise(shape, dtype), out, profile="nitf", options=options, **storage)
        return out.getvalue()

    return make


JPEG, LOSSLESS, WAVELET = coded("jpeg"), coded("jpeg-lossless"), coded("jpeg2000")
COLOUR_JPEG, MASKED_JPEG = coded("jpeg", (3, 40, 40)), coded("jpeg", nodata=0)


def remarked(old, new, make=JPEG):
    """With the first of these bytes in the image's data replaced."""

    def case():
        data = make()
        return patched(data, data.index(old, segment_of(data, ONE)[0].data_offset), new)

    return case


def packed_mask():
    (builder := Builder()).add_image(noise((10, 10), "uint16"), nodata=4095, NBPP=12)
    return built(builder)


def pad_records_alone(*offsets):
    """The masked image with no block records: their room is left unused."""
    return in_data(ONE, 4, struct.pack(">3HB4I", 0, 4, 8, 255, *offsets), masked)


def mapped_band():
    builder = Builder()
    builder.add_image(noise((2, 10, 10)))
    builder._draft.segments[0].fields["bands"][0] |= {"NELUT": 256, "tables": [bytes(256)] * 3}
    return unjudged(builder)


def segment_of(data, place):
    file = rio_nsif.inspect(io.BytesIO(data))
    return next((s for s in file.segments if str(s) == place), None), file


def changed(place="file", make=full, **values):
    """A sound file with some fields overwritten."""

    def case():
        data = make()
        segment, file = segment_of(data, place)
        found = segment.fields if segment else file.header
        for name, text in values.items():
            data = patched(data, found.offset(name), text.ljust(len(found.raw(name))))
        return data

    return case


def in_data(place, at, new, make=full):
    return lambda: patched(data := make(), segment_of(data, place)[0].data_offset + at, new)


def in_mask(at, form, value):
    return in_data("image 1", at, struct.pack(form, value), masked)


def recoded(code, rate, profile="nsif", **values):
    """An image that claims a compression."""

    def case():
        builder = base(profile)
        builder._draft.segments[0].fields |= {"IC": code, "COMRAT": rate, **values}
        return unjudged(builder)

    return case


def having(**values):
    return lambda: unjudged(base(**values))


def with_stale_rpf():
    return edited(built(base()), add_tres=[("file.RPFHDR", bytes(47) + b"\7")])


def holding_xml():
    sicd = b"<SICD><CollectionInfo><Classification>SECRET</Classification></CollectionInfo></SICD>"
    return edited(built(base()), add=[("des", sicd)], fields={"DESID": "OURS"})


def marked(**values):
    return changed(**{"FSCLAS": "S", "FSCLSY": "US"} | values)


def short_tre():
    return unjudged(base(tres=[Tre("GEOLOB", GEOLOB.data[:-1])]))


def radar(first, second, **values):
    def make():
        (builder := Builder()).add_image(noise((2, 10, 10)))
        return built(builder)

    return changed(
        ONE, make, ICAT="SAR", ISUBCAT1=first, ISUBCAT2=second, **{"IREP": "NODISPLY"} | values
    )


def many_bands():
    (builder := Builder()).add_image(noise((1000, 2, 2)))
    return unjudged(builder)


GEOLOB = make_tre("GEOLOB", {"ARV": 360, "BRV": 360, "LSO": 0, "PSO": 0})
ONE, TWO = "image 1", "image 2"
# The rule, its severity here, the field that it must name, and the file.
CASES = [
    ("mask-order", E, "BMR2", in_data(ONE, 11, struct.pack(">2I", 25, 0), masked)),
    ("text-message", W, "TXTFMT", changed("text 1", TXTFMT="MTF")),
    ("des-layout", W, "DESSHL", changed("des 1", DESID="CSSHPA DES")),
    ("des-unregistered", W, "DESID", changed("des 1", DESID="OURS")),
    ("security-lists", E, "FSREL", marked(FSREL="US,UK")),
    ("security-lists", E, "FSCODE", marked(FSCODE="SI/TK")),
    ("igeolo-shape", W, "IGEOLO", changed(ONE, IGEOLO=NW + NW + SE + SW)),
    ("igeolo-shape", W, "IGEOLO", changed(ONE, IGEOLO=NW + NE + "510045N0030015E" + SW)),
    ("field-blank", E, "OSTAID", changed(OSTAID="")),
    ("field-charset", E, "FTITLE", changed(FTITLE="a\x85")),
    ("field-charset", E, "IID1", changed(ONE, IID1="é")),
    ("field-code", E, "PJUST", changed(ONE, PJUST="X")),
    ("field-date", E, "FDT", changed(FDT="20230229000000")),
    ("field-format", E, "FSCOP", changed(FSCOP="1")),
    ("field-format", E, "IMAG", changed(ONE, IMAG="/3")),
    ("field-range", E, "ENCRYP", changed(ENCRYP="1")),
    ("field-empty", W, "IID1", changed(ONE, IID1="")),
    ("field-justify", W, "FTITLE", changed(FTITLE=" a")),
    ("field-unlisted", W, "FSCLSY", changed(FSCLSY="QQ")),
    ("file-length", E, "FL", changed(FL="000000000500")),
    ("header-length", E, "HL", changed(HL="000400")),
    ("subheader-length", E, "LISH002", changed(LISH002="000500")),
    ("subheader-length", E, None, lambda: full()[:600]),
    ("data-length", E, "LD001", lambda: full()[:-1]),
    ("segment-missing", E, "TE", changed("text 1", TE="XX")),
    ("trailing-bytes", E, None, lambda: full() + b"\n"),
    ("tre-length", E, "CEL", changed(ONE, IXSHD="OURTRE00021")),
    ("tre-length", E, "xxx", changed(ONE, IXSHD="OURTRE00014" + "x" * 17)),
    ("tre-layout", E, "CEL", short_tre),
    ("streaming-header", E, "FL", changed(FL="9" * 12)),
    ("streaming-header", E, "SFH_L1", changed("des 1", DESID="STREAMING_FILE_HEADER")),
    ("overflow-link", E, "IXSOFL", changed(ONE, IXSOFL="002")),
    ("overflow-link", E, "IXSOFL", changed(ONE, IXSOFL="001")),
    ("overflow-owner", E, "DESITEM", changed("des 1", overflowing, DESITEM="002")),
    ("overflow-owner", E, "DESOFLW", changed(ONE, overflowing, IXSOFL="000")),
    ("des-subheader", E, "DESVER", changed("des 1", overflowing, DESVER="02")),
    ("des-subheader", W, "DESSHF", changed("des 1", DESSHF="\0")),
    ("res-unapproved", W, "RESID", reserved),
    ("text-characters", E, "TXTFMT", in_data("text 1", 1, "é")),
    ("text-characters", E, "TXTFMT", in_data("text 1", 1, "é", changed("text 1", TXTFMT="U8S"))),
    ("res-subheader", W, "RESSHF", changed("res 1", reserved, RESSHF="\0")),
    ("text-line-ends", W, "TXTFMT", in_data("text 1", 3, " ")),
    ("graphic-bounds", E, "SBND2", changed("graphic 1", SBND1="0000600000")),
    ("representation", E, "NBANDS", changed(TWO, IREP="MONO")),
    ("representation", E, "PVTYPE", changed(ONE, PVTYPE="SI")),
    ("representation", E, "IREPBAND1", changed(ONE, IREPBAND1="R")),
    ("representation", E, "IREPBAND3", changed(TWO, IREPBAND3="R")),
    ("representation", E, "IREP", changed(TWO, IREP="YCbCr601")),
    ("look-up-tables", E, "NLUTS1", changed(ONE, IREP="RGB/LUT")),
    ("look-up-tables", E, "NLUTS1", changed(ONE, IREPBAND1="LU")),
    ("look-up-tables", W, "NLUTS1", mapped_band),
    ("look-up-tables", E, "NLUTS1", changed(ONE, LOSSLESS, IREP="RGB/LUT")),
    ("category", E, "NBANDS", changed(ONE, ICAT="MS")),
    ("category", E, "PVTYPE", changed(ONE, PVTYPE="SI")),
    ("category", E, "NBPP", changed(ONE, ICAT="MAP", NBPP="16")),
    ("subcategory", E, "ISUBCAT1", changed(ONE, ICAT="SAR", ISUBCAT1="X")),
    ("subcategory", E, "ISUBCAT2", changed(TWO, ICAT="MS", ISUBCAT2="RED")),
    ("subcategory-pair", W, "ISUBCAT2", radar("I", "P")),
    ("subcategory-pair", W, "ISUBCAT2", radar("M", "P", IREP="VPH")),
    ("sample-size", E, "ABPP", changed(ONE, ABPP="09")),
    ("sample-size", E, "ABPP", changed(ONE, ABPP="01")),
    ("sample-size", E, "NBPP", changed(ONE, NBPP="09")),
    ("blocking", E, "NBPR", changed(ONE, NPPBH="0009")),
    ("blocking", W, "NBPC", changed(ONE, NBPC="0002")),
    ("interleave", E, "IMODE", changed(ONE, IMODE="P")),
    ("interleave", E, "IMODE", changed(TWO, IMODE="S")),
    ("interleave", W, "IMODE", changed(TWO, IMODE="R")),
    ("image-length", E, "LI001", changed(ONE, NPPBH="0011")),
    ("compression-rate", E, "COMRAT", recoded("C3", "1D")),
    ("compression-reserved", W, "IC", recoded("C8", "N036")),
    ("encoding", E, "NBPP", recoded("C1", "1D")),
    ("encoding-heights", W, "IC", having(nodata=255, ICAT="DTEM", ISUBCAT1="M")),
    ("image-sense", W, "IDATIM", changed(ONE, IDATIM="20990101000000")),
    ("image-sense", W, "IMAG", changed(ONE, IMAG="0.0 ")),
    ("time-zeros", W, "IDATIM", changed(ONE, IDATIM="0" * 14)),
    ("maplob-decimals", W, "PSO", having(tres=[rio_nsif.make_tre("MAPLOB", CENTIMETRES)])),
    ("encoding", W, "NBPP", recoded("C1", "1D", "nitf")),
    ("encoding", E, "IC", recoded("I1", "00.0", NPPBH=5, NBPR=2)),
    ("encoding", E, "IC", recoded("C3", "00.0", IREP="NODISPLY")),
    ("encoding", E, "IMODE", changed(TWO, IREP="NODISPLY", ICAT="LOCG", IMODE="R")),
    ("stream-format", E, "IC", in_data(ONE, 0, bytes(16), JPEG)),
    ("stream-format", E, "IC", remarked(b"\xff\xd8", b"\0", MASKED_JPEG)),
    ("stream-format", E, "IC", remarked(b"\xff\xc0", b"\xff\xfe")),
    ("stream-format", E, "IC", changed(ONE, JPEG, IC="C5")),
    ("stream-format", E, "IC", changed(ONE, LOSSLESS, IC="C3")),
    ("stream-format", E, "IC", changed(ONE, JPEG, IC="C8")),
    ("stream-format", E, "IC", remarked(b"\xff\x51", b"\xff\x52", WAVELET)),
    ("stream-size", E, "NPPBH", changed(ONE, JPEG, NPPBH="0036")),
    ("stream-size", W, "NPPBV", changed(ONE, MASKED_JPEG, NPPBV="0030")),
    ("stream-size", E, "NROWS", changed(ONE, WAVELET, NROWS="00000041")),
    ("stream-size", W, "NCOLS", changed(ONE, WAVELET, NCOLS="00000039")),
    ("stream-samples", E, "NBANDS", changed(ONE, COLOUR_JPEG, IMODE="S")),
    ("stream-samples", E, "NBANDS", in_data(ONE, 40, b"\0\2", coded("jpeg2000", (3, 40, 40)))),
    ("stream-samples", E, "ABPP", changed(ONE, JPEG, NBPP="12", ABPP="12")),
    ("stream-samples", E, "NBPP", changed(ONE, WAVELET, NBPP="07", ABPP="07")),
    ("stream-samples", E, "PVTYPE", changed(ONE, coded("jpeg2000", dtype="int16"), PVTYPE="INT")),
    ("stream-tables", E, "COMRAT", remarked(b"\xff\xdb", b"\xff\xfe")),
    ("graphic-format", E, None, in_data("graphic 1", 0, "BE")),
    ("mask-table", E, "IMDATOFF", in_mask(0, ">I", 12)),
    ("mask-table", E, "BMRLNTH", in_mask(4, ">H", 2)),
    ("mask-table", E, "IMDATOFF", changed(ONE, masked, NBPR="0099")),
    ("mask-pad-code", E, "TPXCDLNTH", in_mask(8, ">H", 7)),
    ("mask-pad-code", E, "TPXCD", in_data(ONE, 10, b"\xff\xf0", packed_mask)),
    ("mask-pad-code", E, "TPXCD", changed(ONE, packed_mask, PJUST="L")),
    ("mask-blocks", E, "BMR4", in_mask(23, ">I", 76)),
    ("mask-blocks", E, "BMR2", in_mask(15, ">I", 24)),
    ("mask-blocks", E, "LI001", in_mask(15, ">I", 0xFFFFFFFF)),
    ("mask-pad-records", E, "TMR2", in_mask(31, ">I", 50)),
    ("mask-pad-records", E, "TMR3", pad_records_alone(0, 25, 51, 75)),
    ("display-level-unique", E, "SDLVL", changed("graphic 1", SDLVL="002")),
    ("attachment-level", E, "IALVL", changed(ONE, IALVL="002")),
    ("attachment-level", E, "TXTALVL", changed("text 1", TXTALVL="009")),
    ("base-location", W, "ILOC", changed(ONE, ILOC="0000100001")),
    ("location-negative", E, "ILOC", changed(TWO, ILOC="-000100000")),
    ("location-negative", E, "SLOC", changed("graphic 1", SLOC="-000100000")),
    ("location-negative", W, "SBND1", changed("graphic 1", SBND1="00000-0001")),
    ("complexity-level", E, "CLEVEL", changed(TWO, ILOC="0204000000")),
    ("complexity-level", E, "CLEVEL", changed(CLEVEL="09")),
    ("complexity-level", E, "CLEVEL", many_bands),
    ("complexity-level", W, "CLEVEL", changed(CLEVEL="05")),
    ("security-system", E, "FSCLSY", changed(FSCLAS="S")),
    ("security-system", E, "TSCLSY", changed("text 1", TSREL="UK")),
    ("security-declassification", E, "FSDCDT", marked(FSDCTP="DD")),
    ("security-declassification", W, "FSDCDT", marked(FSDCDT="20400101")),
    ("security-contradiction", E, "FSCLAS", marked(FSCTLH="NF", FSREL="US UK")),
    ("security-contradiction", E, "FSCLAS", changed(FSCLSY="US", FSCODE="SI")),
    ("rpf-offsets", E, "RPFHDR", with_stale_rpf),
    ("security-embedded", E, "FSCLAS", holding_xml),
    ("security-downgrade", E, "FSDG", marked(FSDCTP="GE", FSDG="S", FSCLTX="Peace")),
    ("security-file-level", E, "DECLAS", changed("des 1", DECLAS="R", DESCLSY="US")),
    ("security-file-caveats", E, "ISCODE", changed(ONE, ISCODE="AL", ISCLSY="NS")),
    ("security-file-caveats", E, "SSCTLH", changed("graphic 1", SSCTLH="FO")),
    ("copy-number", W, "FSCOP", changed(FSCOP="00003", FSCPYS="00002")),
    ("igeolo-form", E, "IGEOLO", changed(ONE, ICORDS="D")),
    ("igeolo-zone", W, "IGEOLO", having(ICORDS="N", IGEOLO="317000005700000323000005700000" * 2)),
    ("igeolo-shape", E, "IGEOLO", changed(ONE, IGEOLO=NW + NE + SW + SE)),
    ("igeolo-shape", W, "IGEOLO", changed(ONE, IGEOLO="000000N0000000E" * 4)),
    ("igeolo-shape", W, "IGEOLO", changed(ONE, IGEOLO=NW + NE + NE + NW)),
    ("version", E, "FHDR", lambda: built(base("nitf"))),
]


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == {rule.id for t in TOPICS for rule in t.rule.rules}


@pytest.mark.parametrize(
    "make",
    [
        *(
            full,
            overflowing,
            masked,
            packed_mask,
            pad_records_alone(0, 25, 50, 75),
            radar("Q", "I"),
        ),
        *(JPEG, LOSSLESS, WAVELET, COLOUR_JPEG, MASKED_JPEG),
        changed(ONE, remarked(b"\xff\xdb", b"\xff\xfe"), COMRAT="00.3"),
    ],
)
def test_the_files_are_sound_before_they_are_spoilt(make):
    assert findings(make()) == []


@pytest.mark.parametrize(
    ("rule", "severity", "field", "make"), CASES, ids=[f"{c[0]}-{c[2]}" for c in CASES]
)
def test_a_fault_trips_its_rule(rule, severity, field, make):
    data = make()
    found = [f for f in findings(data, "nsif" if rule == "version" else None) if f.rule == rule]
    assert (severity, field) in [(finding.severity, finding.field) for finding in found]
    assert all(0 <= finding.offset <= len(data) and finding.clause for finding in found)


def test_one_block_is_never_written_by_row():
    (builder := Builder()).add_image(noise((3, 10, 10)), IMODE="R")
    assert inspected(built(builder)).images[0].fields["IMODE"] == "B"


@pytest.mark.parametrize(
    ("values", "caveats"),
    [
        ({"FSCTLH": "Control and  Handling"}, "Control and Handling"),
        ({"FSCTLH": "NOT TO BE COPIED, NF ORCON"}, "ORCON/NOFORN/NOT TO BE COPIED"),
        ({"FSCODE": "Blue Moon", "FSREL": "REL TO US GBR"}, "Blue Moon//REL TO USA, GBR"),
        ({"FSCODE": "SI TK", "FSREL": "Releasable to all allies"}, "SI/TK//REL TO all allies"),
    ],
)
def test_the_free_text_of_a_nitf_2_0_marking_keeps_its_phrases(values, caveats):
    header = {"FSCLAS": "S", **values}
    assert read_marking(header, "FS", Dialect.NITF_2_0).banner == f"SECRET//{caveats}"


def test_all_faults_come_in_one_pass_with_the_offsets_of_the_standard():
    data = changed(STYPE="BF02", FDT="20231301000000", FSCLAS="X", ENCRYP="1")()
    found = {finding.field: finding.offset for finding in findings(data)}
    assert found == {"STYPE": 11, "FDT": 25, "FSCLAS": 119, "ENCRYP": 296}


@pytest.mark.parametrize(
    "igeolo",
    [
        SW + SE + NE + NW,
        NW * 4,
        "000005N1795955E000005N1795955W000005S1795955W000005S1795955E",
        "900000N1800000W900000N1800000E900000S1800000E900000S1800000W",
        "800000N1350000W800000N1350000E800000N0450000E800000N0450000W",
    ],
    ids=["mirrored", "under a second", "antimeridian", "globe", "pole"],
)
def test_unusual_corners_raise_no_alarm(igeolo):
    assert findings(changed(ONE, IGEOLO=igeolo)()) == []


@pytest.mark.parametrize(
    ("make", "statuses"),
    [(full, [0, 0]), (reserved, [0, 1]), (changed(ENCRYP="1"), [1, 1]), (bytes, [2, 2])],
)
def test_exit_status(make, statuses, tmp_path):
    (path := tmp_path / "a.nsf").write_bytes(make())
    assert [run("validate", *flags, path).exit_code for flags in ([], ["--strict"])] == statuses


@pytest.mark.parametrize(
    ("count", "words"),
    [(1, "1 stray byte ends"), (2, "2 stray bytes"), (4, "4 stray"), (9, "9 stray")],
)
def test_stray_bytes_are_counted(count, words):
    data = changed(ONE, IXSHD=f"OURTRE{20 - count:05}" + "x" * 20)()
    assert any(finding.message.startswith(words) for finding in findings(data))
