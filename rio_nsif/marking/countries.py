"""Countries and coalitions: ISO 3166 trigraphs in banners and XML, FIPS 10-4 codes in NITF."""

_FIPS = """
ABW:AA AFG:AF AGO:AO AIA:AV ALB:AL AND:AN ARE:AE ARG:AR ARM:AM ASM:AQ ATA:AY ATF:FS ATG:AC AUS:AS
AUT:AU AZE:AJ BDI:BY BEL:BE BEN:BN BFA:UV BGD:BG BGR:BU BHR:BA BHS:BF BIH:BK BLM:TB BLR:BO BLZ:BH
BMU:BD BOL:BL BRA:BR BRB:BB BRN:BX BTN:BT BVT:BV BWA:BC CAF:CT CAN:CA CCK:CK CHE:SZ CHL:CI CHN:CH
CIV:IV CMR:CM COD:CG COG:CF COK:CW COL:CO COM:CN CPV:CV CRI:CS CUB:CU CUW:UC CXR:KT CYM:CJ CYP:CY
CZE:EZ DEU:GM DJI:DJ DMA:DO DNK:DA DOM:DR DZA:AG ECU:EC EGY:EG ERI:ER ESH:WI ESP:SP EST:EN ETH:ET
FIN:FI FJI:FJ FLK:FK FRA:FR FRO:FO FSM:FM GAB:GB GBR:UK GEO:GG GGY:GK GHA:GH GIB:GI GIN:GV GLP:GP
GMB:GA GNB:PU GNQ:EK GRC:GR GRD:GJ GRL:GL GTM:GT GUF:FG GUM:GQ GUY:GY HKG:HK HMD:HM HND:HO HRV:HR
HTI:HA HUN:HU IDN:ID IMN:IM IND:IN IOT:IO IRL:EI IRN:IR IRQ:IZ ISL:IC ISR:IS ITA:IT JAM:JM JEY:JE
JOR:JO JPN:JA KAZ:KZ KEN:KE KGZ:KG KHM:CB KIR:KR KNA:SC KOR:KS KWT:KU LAO:LA LBN:LE LBR:LI LBY:LY
LCA:ST LIE:LS LKA:CE LSO:LT LTU:LH LUX:LU LVA:LG MAC:MC MAF:RN MAR:MO MCO:MN MDA:MD MDG:MA MDV:MV
MEX:MX MHL:RM MKD:MK MLI:ML MLT:MT MMR:BM MNE:MJ MNG:MG MNP:CQ MOZ:MZ MRT:MR MSR:MH MTQ:MB MUS:MP
MWI:MI MYS:MY MYT:MF NAM:WA NCL:NC NER:NG NFK:NF NGA:NI NIC:NU NIU:NE NLD:NL NOR:NO NPL:NP NRU:NR
NZL:NZ OMN:MU PAK:PK PAN:PM PCN:PC PER:PE PHL:RP PLW:PS PNG:PP POL:PL PRI:RQ PRK:KN PRT:PO PRY:PA
PSE:WE PYF:FP QAT:QA REU:RE ROU:RO RUS:RS RWA:RW SAU:SA SDN:SU SEN:SG SGP:SN SGS:SX SHN:SH SJM:SV
SLB:BP SLE:SL SLV:ES SMR:SM SOM:SO SPM:SB SRB:RI SSD:OD STP:TP SUR:NS SVK:LO SVN:SI SWE:SW SWZ:WZ
SXM:NN SYC:SE SYR:SY TCA:TK TCD:CD TGO:TO THA:TH TJK:TI TKL:TL TKM:TX TLS:TT TON:TN TTO:TD TUN:TS
TUR:TU TUV:TV TWN:TW TZA:TZ UGA:UG UKR:UP URY:UY USA:US UZB:UZ VAT:VT VCT:VC VEN:VE VGB:VI VIR:VQ
VNM:VM VUT:NH WLF:WF WSM:WS YEM:YM ZAF:SF ZMB:ZA ZWE:ZI XKX:KV
"""
# Table C-1-1 gives NATO the code of Suriname. These four are then marked under another's system.
_BORROWED = {"ALA": "FI", "BES": "NL", "SUR": "NS", "UMI": "US"}
_PAIRS = dict(pair.split(":") for pair in _FIPS.split())
#: The codes that read back as the same country.
DIGRAPHS = {name: code for name, code in _PAIRS.items() if name not in _BORROWED}
DIGRAPHS |= {"NATO": "NS", "EU": "EU"}
TRIGRAPHS = {code: name for name, code in DIGRAPHS.items()} | {"XN": "NATO"}
COUNTRIES = frozenset([*_PAIRS, *_BORROWED])
#: Those of ISM's lists, and two that European banners name.
COALITIONS = frozenset(
    """ACGU APFS BWCS CFCK CFUP CMFC CMFP CPMT CTOC CWCS EFOR EUDA FVEY GCTF GMIF IESC ISAF KFOR
    MCFI MIFH MLEC NACT NATO NCFE OSTY SPAA TEYE UNCK EAPC EU""".split()
)
#: The coalitions whose members are fixed.
MEMBERS = {
    "FVEY": ("AUS", "CAN", "GBR", "NZL", "USA"),
    "ACGU": ("AUS", "CAN", "GBR", "USA"),
    "TEYE": ("CAN", "GBR", "USA"),
}


def is_code(word: str) -> bool:
    word = word.upper()
    return word in COUNTRIES or word in COALITIONS or word in TRIGRAPHS


def trigraph(code: str) -> str:
    """Two letters are read as FIPS 10-4, as the standard has it. An unknown code stays."""
    return TRIGRAPHS.get(code.upper(), code.upper())


def system_of(owner: str) -> str | None:
    """The code for CLSY."""
    return DIGRAPHS.get(owner) or _BORROWED.get(owner)


def named(name: str) -> str | None:
    """The trigraph of a country that is given by its English name."""
    import pycountry

    try:
        return (
            str(pycountry.countries.lookup(name).alpha_3)
            if len(name) > 3 and not name.isdigit()
            else None
        )
    except LookupError:
        return None


def doubt_about(code: str) -> str | None:
    """Why two letters may not mean the country that they are read as, with what to write."""
    if len(code := code.upper()) != 2 or code in ("US", "UK", "EU"):
        return None
    import pycountry

    by_iso = pycountry.countries.get(alpha_2=code)
    if by_iso is None or by_iso.alpha_3 == (ours := TRIGRAPHS.get(code)):
        return None
    iso = f"{by_iso.name} in ISO 3166"
    if ours is None:
        return f"{code} is {iso} and nothing in FIPS 10-4, which NITF uses; write {by_iso.alpha_3}"
    by_fips = pycountry.countries.get(alpha_3=ours)
    fips = f"{by_fips.name if by_fips else ours} in FIPS 10-4, which NITF uses,"
    return f"{code} is {fips} and {iso}; write {ours} or {by_iso.alpha_3}"
