"""The examples of STANAG 4545 Annex C: the file of Appendix 2 and the overflow of Appendix 4."""

import io

import numpy as np
import rasterio

import rio_nsif
from fixtures.make import element
from rio_nsif import Builder, Tre
from tests.support import built, findings, noise

MARKING = "UNS".ljust(167)
COMMENTS = ("First comment", "Second comment", "Third comment")
LEAST_CGM = b"".join(
    [
        element(0, 1, "") + element(1, 1, 1) + element(1, 11, 1, -1, 1) + element(1, 2, ""),
        element(0, 3, "") + element(2, 2, 1) + element(2, 6, 0, 9, 9, 0) + element(0, 4),
        element(0, 5) + element(0, 2),
    ]
)
# SNAME, SALVL, SLOC, SBND1, SBND2 and length. The third SBND2 is misprinted with eleven digits.
GRAPHICS = (
    ("HELO PAD RECTANGLE", 1, "0041501160", "0041501160", "0051001812", 122),
    ("ARROW", 2, "0000000430", "-022500430", "0000000518", 122),
    ("HQ BUILDING", 1, "0066001705", "0066001705", "0070001990", 150),
    ("MAJOR TEST FACILITY", 2, "0008500655", "0008500655", "0012001120", 112),
    ("COMMUNICATION ARROW", 1, "0047000040", "0047000040", "0059000600", 116),
)
FIRST = {"IID1": "0000000001", "IDATIM": "19960825203147", "IID2": "MAJOR TEST FACILITY AND HQ"}
FIRST |= {"ISORCE": "Hand-held digital camera model XYZ."}
SECOND = {"IID1": "Missing ID", "IDATIM": "19960927011729", "IID2": "Zoomed Test Facility"}
SECOND |= {"ISORCE": "Cut of original image."}
TITLE = "Title of the first TS."


def example():
    builder = Builder(
        OSTAID="U21SOO90",
        FDT="19960930224632",
        FTITLE="MAJOR TEST FACILITY",
        FSCLSY="NS",
        ONAME="W. Tempel",
        OPHONE="44 1480 84 5611",
    )
    comments = {f"ICOM{n}": comment for n, comment in enumerate(COMMENTS, 1)}
    builder.add_image(noise((1332, 2050)), NPPBH=2050, NPPBV=1332, IREPBAND1="", **FIRST | comments)
    # The table gives this image blocks of 600 by 350, but its size and length are of 400 by 224.
    builder.add_image(noise((224, 400)), IREPBAND1="", IALVL=1, ILOC=(880, 205), **SECOND)
    for number, (*values, length) in enumerate(GRAPHICS, 1):
        fields = dict(zip(("SNAME", "SALVL", "SLOC", "SBND1", "SBND2"), values, strict=True))
        cgm = LEAST_CGM[:-4].ljust(length - 4, b"\0") + LEAST_CGM[-4:]  # zeros do nothing
        builder.add_graphic(cgm, SID=f"{number:010}", SCOLOR="M", **fields)
    for number in range(1, 6):
        fields = {"TEXTID": f"{number:07}", "TXTALVL": 1, "TXTDT": "19960930224530"}
        builder.add_text("x" * 20_000, TXTITL=TITLE, **fields)
    return built(builder)


def image_subheader(names, size, comments, blocks, levels):
    return (
        f"IM{names['IID1']}{names['IDATIM']}{'':17}{names['IID2']:80}{MARKING}0{names['ISORCE']:42}"
        f"{size}INTMONO    VIS     08R {len(comments)}{''.join(c.ljust(80) for c in comments)}"
        f"NC1{'':8}N   00B00010001{blocks}08{levels}1.0 0000000000"
    )


def test_the_example_file_has_the_bytes_of_its_tables(tmp_path):
    header = (
        f"NSIF01.0005BF01U21SOO90  19960930224632{'MAJOR TEST FACILITY':80}{MARKING}00000000000"
        f"\0\0\0{'W. Tempel':24}44 1480 84 5611   000002925155000515"
        "002" + "0006790002730600" + "0004390000089600"
        "005" + "02580001220258000122025800015002580001120258000116" + "000"
        "005" + "028220000" * 5 + "000" + "000" + "00000" + "00000"
    )
    subheaders = [
        image_subheader(FIRST, "0000133200002050", COMMENTS, "20501332", "0010000000000000"),
        image_subheader(SECOND, "0000022400000400", (), "04000224", "0020010088000205"),
        *(
            f"SY{n:010}{name:20}{MARKING}0C{0:013}{n + 2:03}{parent:03}{at}{low}M{high}0000000"
            for n, (name, parent, at, low, high, _) in enumerate(GRAPHICS, 1)
        ),
        *(f"TE{n:07}00119960930224530{TITLE:80}{MARKING}0STA00000" for n in range(1, 6)),
    ]
    data = example()
    file = rio_nsif.inspect(io.BytesIO(data))
    assert (len(data), data[:515].decode()) == (2_925_155, header)
    assert [data[s.offset : s.data_offset].decode() for s in file.segments] == subheaders
    assert findings(data) == []
    (tmp_path / "a.nsf").write_bytes(data)
    with rasterio.open(f"NITF_IM:1:{tmp_path / 'a.nsf'}") as inset:
        assert (inset.read(1) == noise((224, 400))).all()


def test_the_fourth_tre_of_the_overflow_example_goes_whole_into_a_des(tmp_path):
    sizes = (32_000, 27_000, 39_000, 42_000)
    tres = [Tre(f"TRE00{n}", b"x" * (size - 11)) for n, size in enumerate(sizes, 1)]
    builder = Builder()
    builder.add_image(np.broadcast_to(np.uint8(1), (9216, 9216)), tres=tres)
    builder.write(path := tmp_path / "a.nsf")
    file = rio_nsif.inspect(path)
    (image,), (des,) = file.images, file.des
    # Table C-4-1 has a DES subheader of 249 bytes, 40 more than Table C-1-8(A) adds up to.
    header = {"CLEVEL": 6, "FL": 85_075_764 - 40, "HL": 417, "LISH001": 98_442}
    header |= {"LI001": 84_934_656, "LDSH001": 209, "LD001": 42_000}
    assert {name: file.header[name] for name in header} == header
    assert [image.fields[name] for name in ("UDIDL", "IXSHDL", "IXSOFL")] == [0, 98_003, 1]
    link = [des.fields[name] for name in ("DESID", "DESOFLW", "DESITEM", "DESSHL")]
    assert link == ["TRE_OVERFLOW", "IXSHD", 1, 0]
    assert des.read() == b"TRE00441989" + tres[3].data
    assert [tre.overflow for tre in image.tres] == [None, None, None, 1]
    assert findings(path) == []
    path.unlink()
