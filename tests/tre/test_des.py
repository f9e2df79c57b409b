"""The layouts of DES against outside parsers, and in `info`."""

import io
import json
import struct
from itertools import cycle

import pytest

import rio_nsif
from rio_nsif.fields.values import editable
from rio_nsif.tre.registry import DES_SUBHEADERS, des_data_layout_of, des_layout_of
from tests.support import base, built, run
from tests.tre.confirmed import DES_CONFIRMED, G, J, O
from tests.tre.parsers import difference, gdal_des, jbpy_des, osml
from tests.tre.seeded import records

pytestmark = [
    pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning"),
    pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning"),
]


def joined(pieces):
    return b"".join(raw for _, raw in pieces)


def holding(desid, subheader, data=b"x", version=1):
    builder = base("nitf")
    builder.add_des(data, DESID=desid, DESVER=version, DESSHF=subheader)
    return built(builder)


def entry(content):
    return rio_nsif.info(io.BytesIO(content))["des"][0]


def test_the_table_names_every_layout():
    assert {desid.removesuffix(" DES") for desid in DES_CONFIRMED} == DES_SUBHEADERS.keys()


@pytest.mark.parametrize("desid", DES_CONFIRMED)
def test_subheaders_read_as_in_outside_parsers(desid):
    layout, parsers = des_layout_of(desid), DES_CONFIRMED[desid][0]
    for pieces in records(layout):
        content = holding(desid, subheader := joined(pieces))
        assert layout.build(editable(layout.parse(subheader).values, raw=True)) == subheader
        assert "DESSHF" not in (entry(content)["unread"] or "")
        if G in parsers:
            theirs = gdal_des(content)[0] or []
            # GDAL reads the supporting files of every CSSHPB of version 1, and of no other.
            if desid.startswith("CSSHPB") and "SUPPORTING" not in pieces[-1][0].name:
                theirs = gdal_des(holding(desid, subheader, version=2))[0]
            assert difference(pieces, theirs) is None
        if O in parsers:
            assert difference(pieces, osml(desid.removesuffix(" DES"), subheader, "des")) is None
        if J in parsers:
            assert difference(pieces, jbpy_des(content)) is None


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("desid", [name for name, (_, data) in DES_CONFIRMED.items() if data])
def test_data_reads_as_in_gdal(desid, version):
    layout = des_data_layout_of(desid, version)
    subheaders = cycle(records(des_layout_of(desid), RESERVEDSUBH_LEN=[0]))
    for pieces, subheader in zip(records(layout), subheaders, strict=False):
        content = holding(desid, joined(subheader), data := joined(pieces), version)
        assert layout.build(editable(layout.parse(data).values)) == data
        assert entry(content)["unread"] is None
        if desid != "CSCSDB":
            assert difference(pieces, gdal_des(content)[1]) is None


@pytest.mark.parametrize("grouping", [1, 2, 3, 4, 5])
def test_covariance_reads_as_in_gdal(grouping):
    # GDAL 3.10 crashes on a matrix for each post, or for each set of calibration.
    chosen = {"COMMON_POSTS_COV": [1], "NUM_SETS_CAL_AP": [0], "NUM_TS_GRP": [grouping]}
    subheader = des_layout_of("CSCSDB").build({"NUMAIS": "ALL"})
    for pieces in records(des_data_layout_of("CSCSDB"), **chosen):
        theirs = gdal_des(holding("CSCSDB", subheader, joined(pieces)))[1]
        assert difference(pieces, theirs) is None


def test_info_shows_the_xml_subheader_by_field(tmp_path):
    layout, path = des_layout_of("XML_DATA_CONTENT"), tmp_path / "xml.ntf"
    assert list(layout.forms) == [0, 5, 283, 773]
    subheader = layout.build({"DESSHDT": "2024-05-01", "DESSHTN": "urn:tides"})
    path.write_bytes(holding("XML_DATA_CONTENT", subheader, b"<a/>"))
    (des,) = json.loads(run("info", "--json", path).stdout)["des"]
    assert (des["user_fields"]["DESSHTN"], des["data_fields"]) == ("urn:tides", None)
    assert des["fields"]["DESSHF"] == subheader.hex()
    assert "Subheader   DESCRC=99999 DESSHFT=XML DESSHDT=2024-05-01" in run("info", path).stdout


def test_info_says_what_it_could_not_read():
    subheader = des_layout_of("CSATTA").build({"NUM_ATT": 1})
    des = entry(holding("CSATTA DES", subheader + b"!", struct.pack(">5d", 0, 0.5, 0, 1, 7)))
    assert des["data_fields"]["attitudes"][0]["ATT_Q2"] == 0.5
    assert des["unread"] == (
        "DESSHF: its fields take 52 of 53 bytes; the data: ATT_Q2_2 needs 8 bytes where 0 remain"
    )
    large = entry(holding("CSEPHB", b"", b"x" * (5 << 20)))
    assert "only its first 4,194,304 bytes" in large["unread"]
    assert entry(holding("TEST_DES", b"abc"))["user_fields"] is None


def test_inspect_gives_the_fields_with_their_offsets():
    subheader = des_layout_of("CSATTA").build({"ATT_TYPE": "REFINED", "NUM_ATT": 1})
    content = holding("CSATTA DES", subheader, struct.pack(">4d", 0, 0.5, 0, 1))
    file = rio_nsif.inspect(io.BytesIO(content))
    assert content[file.des[0].user_fields.offset("ATT_TYPE") :].startswith(b"REFINED")
    assert file.des[0].data_fields["attitudes"][0]["ATT_Q2"] == 0.5
    assert file.images[0].user_fields is file.images[0].data_fields is None


@pytest.mark.parametrize("desid", DES_CONFIRMED)
def test_one_that_does_not_fit_is_a_warning_and_is_carried_as_it_is(tmp_path, desid):
    path, out = tmp_path / "in.ntf", tmp_path / "out.ntf"
    path.write_bytes(holding(desid, b"?", b"odd"))
    found = rio_nsif.validate(path).findings
    assert {(each.rule, each.severity) for each in found} == {("des-layout", "warning")}
    assert run("convert", path, out).exit_code == 0
    assert run("edit", out, "--set", "FTITLE=New").exit_code == 0
    (des,) = rio_nsif.inspect(out).des
    assert (des.fields["DESSHF"], des.read(), des.user_fields) == (b"?", b"odd", None)
