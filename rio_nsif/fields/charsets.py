"""The character sets of STANAG 4545 Annex C, 7a."""

from typing import NamedTuple


class Charset(NamedTuple):
    name: str
    members: bytes

    def strays(self, data: bytes) -> bytes:
        """The bytes of `data` that the set lacks."""
        return data.translate(None, self.members)


_LINE_CONTROLS = b"\n\f\r"
BCS_A = Charset("BCS-A", bytes(range(0x20, 0x7F)))
ECS_A = Charset("ECS-A", BCS_A.members + bytes(range(0xA0, 0x100)))
BCS = Charset("BCS", BCS_A.members + _LINE_CONTROLS)
ECS = Charset("ECS", ECS_A.members + _LINE_CONTROLS)
ANY = Charset("any bytes", bytes(range(0x100)))
