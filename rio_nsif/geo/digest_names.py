"""The usual words in the names of DIGEST's datums, ellipsoids and projections."""

import re
from functools import lru_cache

_WGS = r"(wgs|world geodetic system) ?(19)?"
#: By the field of a code: patterns of names, each with the codes that it may go with.
NAMES = {
    "DCD": {
        f"{_WGS}84": "WGE",
        f"{_WGS}72": "WGC WGD",
        r"(nad|north american( datum)?( of)?) ?(19)?83": "NAR",
        r"(nad|north american( datum)?( of)?) ?(19)?27": "NAS",
        r"(ed|european( datum)?) ?(19)?50": "EUR",
        r"(ed|european( datum)?) ?(19)?79": "EUS",
        r"osgb|ordnance survey": "OGB",
        r"tokyo": "TOY",
        r"pulkovo ?1942": "PUK SPK",
        r"adindan": "ADI",
        r"arc ?1950": "ARF",
        r"arc ?1960": "ARS",
        r"australian geodetic( datum)? 1966|agd ?66": "AUA",
        r"australian geodetic( datum)? 1984|agd ?84": "AUG",
        r"indian ?1954": "INF",
        r"indian ?1975": "INH",
        r"ireland ?1965": "IRL",
        r"sirgas": "SIR",
        r"(?<!provisional )south american( datum)? 1969": "SAN",
    },
    "ELC": {
        f"{_WGS}84": "WE",
        f"{_WGS}72": "WD",
        r"(grs|geodetic reference system) ?(19)?80": "RF",
        r"clarke ?1866": "CC",
        r"clarke ?1880": "CD",
        r"international( ?1924|$)|hayford": "IN",
        r"airy": "AA AM",
        r"bessel": "BR BN",
        r"krass?o[vw]sk": "KA",
        r"everest": "EA EB EE",
        r"helmert": "HE",
        r"australian national": "AN",
    },
    "PCO": {
        r"transverse mercator|gauss.?kr|\butm\b": "TC",
        r"^mercator": "MC",
        r"lambert con(formal|ic)": "LE MJ",
        r"albers": "AC",
        r"lambert azimuthal|azimuthal equal": "AK",
        r"azimuthal equidistant": "AL",
        r"polar stereographic|\bups\b": "PG",
        r"oblique stereographic": "SD",
        r"cassini": "CS",
        r"gnomonic": "GN",
        r"orthographic": "OD",
        r"sinusoidal": "SA",
        r"mollweide": "MP",
        r"robinson": "RX",
        r"miller": "MH",
        r"polyconic": "PH PC",
        r"equirectangular": "CP",
        r"equidistant conic": "KA",
        r"hotine|oblique mercator": "HX RB RS",
    },
    "VDCDVR": {r"^(geodetic|ellipsoid)": "GEOD", r"mean sea level|^msl|^egm": "MSL"},
    "GRD": {r"universal transverse|\butm\b": "UT", r"universal polar|\bups\b": "UP"},
}


def codes_named(field: str, name: str) -> list[str]:
    """The codes that a name may go with; none if it is not known here."""
    plain = _plain(name)
    found = (codes for pattern, codes in NAMES[field].items() if re.search(pattern, plain))
    return " ".join(found).split()


@lru_cache(maxsize=256)
def suits(field: str, name: str, code: str) -> bool:
    """Whether the code is among `codes_named`. Only its own patterns need compiling for this."""
    own = (pattern for pattern, codes in NAMES[field].items() if code in codes.split())
    return any(re.search(pattern, _plain(name)) for pattern in own)


def _plain(name: str) -> str:
    return " ".join(re.sub(r"[-_]", " ", name).lower().split())
