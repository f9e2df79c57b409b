"""SECURA, the TRE that holds a fuller marking than the security fields have room for."""

import zlib
from dataclasses import replace

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.security import read_marking, security_fields
from rio_nsif.fields import Record
from rio_nsif.marking.banner import looks_like_banner
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import UNKNOWN_LEVEL, Marking
from rio_nsif.marking.xml import is_xml, xml_statements

TAG = "SECURA"
_MOST_BYTES = 16 << 20


def secura_statements(data: bytes) -> Statements:
    """One that cannot be read may say anything."""
    from rio_nsif.tre.annotation import SECURA

    values = SECURA.parse(data).values
    text = values.get("SECURITY", b"")
    if values.get("SECCOMP"):
        try:
            text = (stream := zlib.decompressobj(zlib.MAX_WBITS | 32)).decompress(text, _MOST_BYTES)
            text *= stream.eof
        except zlib.error:
            text = b""
    found = xml_statements(text) if is_xml(text) else Statements()
    if not is_xml(text) and looks_like_banner(line := text.decode("latin-1")):
        found.banners.append(line)
    if not (found.markings or found.banners):
        return Statements(Marking(unranked=(f"{UNKNOWN_LEVEL} in {TAG}",)))
    dialect = Dialect.NITF_2_0 if values["NITFVER"] == Dialect.NITF_2_0.value else Dialect.NITF_2_1
    copy = Record(SECURA.title, *security_fields("FS", dialect)).parse(values["NFSECFLDS"]).values
    return found.add(Statements(replace(read_marking(copy, "FS", dialect), unranked=())))
