"""Which outside parsers confirm which layout. The tests hold each to it, and docs/tres.md too."""

G, O, S, J = "GDAL", "osml-imagery-io", "sarpy", "jbpy"  # noqa: E741

_BY_PARSERS = {
    (G, O, S, J): "GEOPSB RPC00B ICHIPB BLOCKA STDIDC USE00A",
    (G, O, S): """GRDPSB GEOLOB MAPLOB BNDPLB ACCPOB ACCHZB ACCVTB RPC00A RSMIDA RSMPIA RSMPCA ACFTB
        AIMIDB CSEXRA CSCRNA HISTOA ENGRDA PIAIMB PIAIMC PIAPRC PIAPRD PIATGB PIAPEA PIXQLA IMASDA
        IMRFCA CCINFA MATESA STREOB MSTGTA EXPLTB MENSRB PATCHB RSMGIA RSMGGA RSMAPA RSMECA CSDIDA
        CSEPHA CSPROA CSSFAA CSCCGA RSMDCA""",
    (G, S, J): "PRJPSB J2KLRA",
    (O, S, J): "EXOPTA",
    (G, O): "SNSPSB SOURCB PIXMTA SECURA CSEXRB CSRLSB MTIRPB RSMAPB RSMDCB RSMECB SENSRB",
    (G, S): "BANDSB",
    (O, S): "PIAPEB PIAEVA PIAEQA SENSRA ASTORA NBLOCA IOMAPA",
    (S, J): "REGPTB SECTGA",
    (G,): "ILLUMB",
    (O,): """S2EVPA SYSIDA COMNTA XMLDCA ILLUMA FRMSGA SODDXA SORBXA CSWRPB MIMCSA CAMSDA MICIDA
        TMINTA MTIMFA""",
    (S,): """PIATGA BANDSA RPFHDR ACFTA AIMIDA EXPLTA MENSRA PATCHA MTIRPA AIPBCA MPDSRA OFFSET
        BCKGDA CLCTNA CLCTNB OBJCTA IMGDTA CSSHPA""",
    (): "FACCBB RPFIMG RPFDES",
}
CONFIRMED = {tag: parsers for parsers, tags in _BY_PARSERS.items() for tag in tags.split()}

_MODULES = {"05": 3, "06": 6, "07": 8, "08": 9, "09": 4, "10": 3}
_SERIES = [module + letter for module, count in _MODULES.items() for letter in "abcdefghi"[:count]]
#: Where a parser agrees only for some values of the fields that steer the layout.
ONLY_FOR = {
    ("BANDSB", G): {"EXISTENCE_MASK": [0xFFFFFFC1, 0x95554A81, 0x01800000, 0x6A000540]},
    ("BANDSB", S): {"EXISTENCE_MASK": [0xFFFFFFC0, 0x95554A80, 0x00800000]},
    ("SENSRB", G): {"TIME_STAMP_TYPE": _SERIES, "PIXEL_REFERENCE_TYPE": _SERIES},
    ("CSEXRB", O): {"SENSOR_TYPE": ["S"]},
    ("IOMAPA", S): {"MAP_SELECT": [0, 1, 2]},
    ("RSMGGA", G): {"NPLN": [2, 3], "NXPTS": [2, 3], "NYPTS": [2, 3]},
    ("RSMDCA", G): {"NPAR": [2], "NPART": [2]},
    ("RSMECB", G): {"INCLIC": ["Y"]},
}
#: Parsers that know the tag, and read it otherwise.
DIFFERS = {
    G: ["CSWRPB"],
    O: "PRJPSB J2KLRA BANDSA BANDSB ILLUMB".split(),
    S: "SNSPSB SOURCB SENSRB MTIRPB RPFIMG RPFDES".split(),
    J: [],
}
#: For each DESID as it is written, those that confirm its subheader and its data.
DES_CONFIRMED = {
    "XML_DATA_CONTENT": ((G, J), ()),
    "CSSHPA DES": ((G, O), ()),
    "CSSHPB DES": ((G,), ()),
    "CSATTA DES": ((G, O), ()),
    "LIDARA DES": ((O,), ()),
    **dict.fromkeys(("CSATTB", "CSEPHB", "CSSFAB", "CSCSDB"), ((G,), (G,))),
}


def tags_with(*parsers):
    return ", ".join(sorted(tag for tag, found in CONFIRMED.items() if found == parsers))
