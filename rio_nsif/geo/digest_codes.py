"""DIGEST's codes for ellipsoids, datums and projections.

DIGEST Part 3, which defines them, is not public in full, so these lists are incomplete.
"""

from typing import Literal, NamedTuple

UNKNOWN_DATUM = "ZZZ"
UTM_GRID, UPS_GRID = "UT", "UP"
ELLIPSOIDAL_HEIGHT, MEAN_SEA_LEVEL = "GEOD", "MSL"
ELLIPSOIDAL_HEIGHT_NAME = "Geodetic"
UPS_TRUE_SCALE = 81.114517868594  # the latitude at which a polar scale of 0.994 reaches 1
UPS_SCALE = 0.994
UPS_ORIGIN = 2_000_000

# Each ellipsoid's code and EPSG number, then its datums with their EPSG geographic systems.
# A fourth letter picks a regional shift; it is listed where GDAL refuses the code without one.
_ELLIPSOIDS_AND_DATUMS = """
WE 7030 WGE:4326 KGS:4166
WD 7043 WGC:4322 WGD:4322
RF 7019 NARC:4269 SIR:4170
CC 7008 NASC:4267 OHAM:4135 PUR:4139 LUZA:4253
IN 7022 EURM:4230 EUS:4668 MOD:4265 GEO:4272 HJO:4658 HEN:4255
IN 7022 AINA:4204 PRPM:4248 BOO:4218 CAI:4221 QAT:4285
AA 7001 OGBM:4277
AM 7002 IRL:4299
BR 7004 TOYM:4301 CCD:4156 HER:4312 BAT:4211
BN 7046 SCK:4293
KA 7024 PUK:4284 SPKA:4284 AFG:4205
CD 7012 ADIM:4201 ARSM:4210 MINB:4263 NAHA:4270 FAH:4232 NSD:4307
CD 7012 ARFM:4209 CAP:4222 CGE:4223 MER:4261
AN 7003 AUA:4202 AUG:4203
SA 7050 SANM:4618
EA 7015 INFA:4239 INHA:4240 KAN:4244
EB 7016 TIL:4298
EE 7018 KEA:4245
HE 7020 OEG:4229
ID 7021 IDN:4238
"""


class Datum(NamedTuple):
    code: str
    ellipsoid: str
    epsg: int


_ROWS = [line.split() for line in _ELLIPSOIDS_AND_DATUMS.strip().splitlines()]
ELLIPSOIDS = {row[0]: int(row[1]) for row in _ROWS}
DATUMS = {
    entry[:3]: Datum(entry.split(":")[0], row[0], int(entry.split(":")[1]))
    for row in _ROWS
    for entry in row[2:]
}


class Projection(NamedTuple):
    """`parameters` are PROJ's names, in the order of DIGEST.

    `gdal` says when GDAL's NITF driver reads them in that order and sense.
    """

    name: str
    proj: str
    parameters: str
    gdal: Literal["always", "when zero", "never"] = "always"


PROJECTIONS = {
    "TC": Projection("Transverse Mercator", "tmerc", "lon_0 k_0 lat_0"),
    "LE": Projection("Lambert Conformal Conic", "lcc", "lon_0 lat_1 lat_2 lat_0"),
    "MJ": Projection("French Lambert", "lcc", "lon_0 lat_0 k_0", "never"),
    "AC": Projection("Albers Equal-Area Conic", "aea", "lon_0 lat_1 lat_2 lat_0"),
    "AK": Projection("Lambert Azimuthal Equal-Area", "laea", "lon_0 lat_0"),
    "AL": Projection("Azimuthal Equidistant", "aeqd", "lon_0 lat_0"),
    "CS": Projection("Cassini-Soldner", "cass", "lon_0 lat_0"),
    "GN": Projection("Gnomonic", "gnom", "lon_0 lat_0"),
    "NT": Projection("New Zealand Map Grid", "nzmg", "lon_0 lat_0"),
    "OD": Projection("Orthographic", "ortho", "lon_0 lat_0 R"),
    "ED": Projection("Eckert VI", "eck6", "lon_0 R"),
    "EF": Projection("Eckert IV", "eck4", "lon_0 R"),
    "MP": Projection("Mollweide", "moll", "lon_0 R"),
    "RX": Projection("Robinson", "robin", "lon_0 R"),
    "SA": Projection("Sinusoidal", "sinu", "lon_0 R"),
    "VA": Projection("Van der Grinten", "vandg", "lon_0 R"),
    "BF": Projection("Bonne", "bonne", "lon_0 lat_1 k_0"),
    "LI": Projection("Cylindrical Equal-Area", "cea", "lon_0 lat_ts"),
    "HX": Projection("Two-Point Hotine", "omerc", "k_0 lat_0 lon_1 lat_1 lon_2 lat_2"),
    "RB": Projection("Hotine Skew Orthomorphic", "omerc", "lonc lat_0 alpha k_0", "never"),
    "RS": Projection("Hotine Skew Orthomorphic", "omerc", "lonc lat_0 alpha k_0", "never"),
    "PG": Projection("Polar Stereographic", "stere", "lon_0 lat_ts"),
    "MC": Projection("Mercator", "merc", "lon_0 lat_ts lat_0", "when zero"),
    "MH": Projection("Miller Cylindrical", "mill", "lon_0 R", "never"),
    "CP": Projection("Equirectangular", "eqc", "lon_0 lat_ts R", "when zero"),
    "KA": Projection("Equidistant Conic", "eqdc", "lon_0 lat_0 lat_1 lat_2", "never"),
    "PH": Projection("Polyconic", "poly", "lon_0 lat_0", "never"),
    "SD": Projection("Oblique Stereographic", "sterea", "lon_0 lat_0 k_0", "never"),
}
PROJECTION_ALIASES = {"PC": "PH"}  # GDAL's spelling
NOT_ANGLES = ("k_0", "R")
OTHER_PROJECTION = "ZY"
DATUMS_UNKNOWN_TO_GDAL = (UNKNOWN_DATUM, "WGC", "WGD", "TIL")
