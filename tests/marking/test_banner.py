"""Banners as people type them."""

import pycountry
import pytest
from hypothesis import given, settings

from rio_nsif import NsifWarning, UsageError
from rio_nsif.marking.banner import looks_like_banner, parse_banner, read_banner
from rio_nsif.marking.countries import COUNTRIES, system_of
from rio_nsif.marking.stated import typed_marking
from rio_nsif.product.metafile import read_meta
from tests.support.markings import markings

AS_GIVEN = [
    "UNCLASSIFIED",
    "UNCLASSIFIED//FOUO",
    "SECRET//ORCON/NOFORN",
    "TOP SECRET//SI/TK//NOFORN",
    "TOP SECRET//HCS-O/SI-G ABCD/TK//SAR-BP//RD-CNWDI//FGI DEU GBR//ORCON/IMCON/NOFORN/FISA//EXDIS",
    "SECRET//FGI//REL TO USA, FVEY/RELIDO",
    "SECRET//REL TO USA, AUS, CAN, DEU, FRA, GBR, ITA, NZL",
    "SECRET//USA/CAN/GBR EYES ONLY",
    "SECRET//DISPLAY ONLY AFG, IRQ",
    "SECRET//BLUE MOON//NOFORN",
    "SECRET//NOT RELEASABLE TO FRA",
    "COSMIC TOP SECRET",
    "COSMIC TOP SECRET ATOMAL",
    "NATO UNCLASSIFIED",
    "NATO SECRET RELEASABLE TO SWE",
    "NATO CONFIDENTIAL ATOMAL RELEASABLE TO SWE, FIN",
    "JOINT SECRET GBR USA//REL TO USA, GBR",
    "CUI",
    "CUI//SP-PRVCY//NOFORN",
    "DEU RESTRICTED//VS-NfD",
    "GBR RESTRICTED//UK OFFICIAL-SENSITIVE",
]
RESPELT = {
    "secret//noforn": "SECRET//NOFORN",
    " Secret / / NoForn / orcon ": "SECRET//ORCON/NOFORN",
    "(TS//TK/SI//NF)": "TOP SECRET//SI/TK//NOFORN",
    "SECRET NOFORN": "SECRET//NOFORN",
    "SECRET/NOFORN": "SECRET//NOFORN",
    "SECRET - NOFORN ORCON": "SECRET//ORCON/NOFORN",
    "SECRET//NOT RELEASABLE TO FOREIGN NATIONALS": "SECRET//NOFORN",
    "SECRET//RESTRICTED DATA": "SECRET//RD",
    "UNCLASSIFIED//FOR OFFICIAL USE ONLY": "UNCLASSIFIED//FOUO",
    "SECRET//REL TO USA, GBR AND CAN": "SECRET//REL TO USA, GBR, CAN",
    "secret//rel to usa,gbr": "SECRET//REL TO USA, GBR",
    "SECRET//REL TO USA/GBR": "SECRET//REL TO USA, GBR",
    "SECRET//REL FVEY": "SECRET//REL TO FVEY",
    "SECRET//SAR-BP/SDA": "SECRET//SAR-BP/SAR-SDA",
    "NATO SECRET Releasable to Sweden and Finland": "NATO SECRET RELEASABLE TO SWE, FIN",
    "//COSMIC TOP SECRET//BOHEMIA": "COSMIC TOP SECRET BOHEMIA",
    "//JOINT SECRET CAN GBR USA": "JOINT SECRET CAN GBR USA",
    "NS": "NATO SECRET",
    "CTSA": "COSMIC TOP SECRET ATOMAL",
    "UK RESTRICTED": "GBR RESTRICTED",
    "UK SECRET - UK EYES ONLY": "GBR SECRET//UK EYES ONLY",
    "NON CLASSIFIÉ / UNCLASSIFIED": "UNCLASSIFIED",
    "RESTREINT UE/EU RESTRICTED": "EU RESTRICTED//RESTREINT UE",
    **dict.fromkeys(("TOP_SECRET", "Top-Secret", "TOP  SECRET", "TS"), "TOP SECRET"),
}
UNCERTAIN = [
    "UK OFFICIAL-SENSITIVE",
    "VS-NfD",
    "TRES SECRET",
    "SECRET DEFENSE",
    "GEHEIM",
    "NOT SECRET",
]
UNCERTAIN += [
    "UNRESTRICTED",
    "SECRETARY",
    "UNCLASSIFIED UNTIL SECRET",
    "UNCLASSIFIED//SECRET",
    "COSMIC SECRET",
]
UNCERTAIN += ["GEHEIM/UNCLASSIFIED", "U BOAT"]


@pytest.mark.parametrize(
    ("typed", "read"), [*zip(AS_GIVEN, AS_GIVEN, strict=True), *RESPELT.items()]
)
def test_a_banner_reads_whole(typed, read):
    assert typed_marking(typed).banner == read
    assert looks_like_banner(read)


def test_the_parts_of_a_us_banner_are_told_apart():
    assert typed_marking(
        "TOP SECRET//SI/TK/BLUE//FGI GBR//ORCON/REL TO USA, GBR/HUSH"
    ).record() == {
        "classification": "T",
        "owner": "USA",
        "codewords": ["SI", "TK", "BLUE"],
        "foreign_sources": ["GBR"],
        "controls": ["ORCON", "HUSH"],
        "releasable_to": ["USA", "GBR"],
    }


@pytest.mark.parametrize("words", UNCERTAIN)
def test_a_level_is_never_guessed(words):
    assert (read_banner(words).classification, read_banner(words).banner) == (None, words)
    with pytest.raises(UsageError, match=f'"OWNER LEVEL//{words}"'):
        typed_marking(words)


def test_a_level_may_be_given_beside_national_words():
    table = {"banner": "VS-NfD", "classification": "R", "owner": "DEU"}
    assert read_meta({"security": table}).security.banner == "DEU RESTRICTED//VS-NfD"
    with pytest.raises(UsageError, match="says otherwise"):
        read_meta({"security": table | {"banner": "NATO SECRET"}})


@pytest.mark.parametrize(
    "line",
    ["Secret beach", "Restricted area map", "S", "NC DOT", "http://a/secret//b", "Official map"],
)
def test_a_title_is_no_banner(line):
    assert not looks_like_banner(line)


@pytest.mark.parametrize("typed", ["SECRET//NOFORN/REL TO USA, GBR", "UNCLASSIFIED//SI"])
def test_a_contradiction_is_refused(typed):
    with pytest.raises(UsageError, match="and yet"):
        typed_marking(typed)


def test_two_letters_that_name_two_countries():
    both = "GB is Gabon in FIPS 10-4, which NITF uses, and United Kingdom in ISO 3166; "
    both += "write GAB or GBR"
    with pytest.raises(UsageError, match=both):
        typed_marking("SECRET//REL TO US, GB")
    with pytest.raises(UsageError, match=both):
        read_meta({"security": {"owner": "GB"}})
    with pytest.warns(NsifWarning) as caught:
        listed = read_meta({"security": {"releasable_to": ["US", "GB", "AU", "CA"]}}).security
    assert listed.releasable_to == ("USA", "GAB", "AUT", "CAN")
    assert [
        both in str(caught[0].message),
        "AUT or AUS" in str(caught[1].message),
        len(caught),
    ] == [True, True, 2]


def test_every_iso_country_has_a_system():
    listed = {country.alpha_3 for country in pycountry.countries}
    assert listed == COUNTRIES - {"XKX"}
    assert all(len(system_of(code)) == 2 for code in listed)


@settings(max_examples=300)
@given(markings())
def test_any_banner_that_we_write_reads_back(marking):
    read = parse_banner(marking.banner)
    assert (read.classification, read.releasable_to) == (
        marking.classification,
        marking.releasable_to,
    )
    assert {*read.codewords, *read.controls} == {*marking.codewords, *marking.controls}
    assert read.foreign_sources == marking.foreign_sources
    assert (read.owner or "USA") == marking.owner
