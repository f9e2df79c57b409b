"""Kinds of field that no header has, and that so load only with a layout that needs them."""

import math
import struct
from dataclasses import dataclass
from typing import Any

from rio_nsif.fields.kinds import Field, Flaw, Integer, Real, Text, Unsigned


def _is_number_or_unknown(field: Field, raw: bytes) -> bool:
    is_unknown = not raw.strip(b"- ") or raw.strip().upper() in (b"N/A", b"NAN")
    return is_unknown or field.decode(raw) is not None


@dataclass(frozen=True, kw_only=True)
class Whole(Integer):
    """A whole number with any sign and padding. Hyphens or N/A mark it as unknown."""

    signed: bool = False

    def allowed(self) -> str:
        return "a whole number"

    def _format(self, value: object, size: int) -> bytes:
        raw = super()._format(value, size)
        return b"%+0*d" % (size, int(raw)) if self.signed else raw

    def _check(self, raw: bytes) -> Flaw | None:
        return None if _is_number_or_unknown(self, raw) else self._unexpected("format", raw)


@dataclass(frozen=True, kw_only=True)
class Number(Real):
    """A number in any spelling, written as a decimal. Hyphens or N/A mark it as unknown."""

    def allowed(self) -> str:
        return "a number"

    def _check(self, raw: bytes) -> Flaw | None:
        return None if _is_number_or_unknown(self, raw) else self._unexpected("format", raw)


@dataclass(frozen=True, kw_only=True)
class Float(Field):
    """A big-endian IEEE 754 number of 4 or 8 bytes. NaN stands for no value."""

    default: object = math.nan

    def decode(self, raw: bytes) -> float | None:
        number: float = struct.unpack(">f" if len(raw) == 4 else ">d", raw)[0]
        if not math.isfinite(number):
            return None
        # The shortest decimal with the same bits: 0.01, not 0.009999999776482582.
        for digits in range(6, 10) if len(raw) == 4 and abs(number) < 3e38 else ():
            if struct.pack(">f", short := float(f"{number:.{digits}g}")) == raw:
                return short
        return number

    def allowed(self) -> str:
        return "a binary floating-point number"

    def _format(self, value: Any, size: int) -> bytes:
        return struct.pack(">f" if size == 4 else ">d", float(value))

    def check(self, raw: bytes) -> Flaw | None:
        return None


@dataclass(frozen=True, kw_only=True)
class LittleUnsigned(Unsigned):
    """A little-endian binary integer."""

    def decode(self, raw: bytes) -> int:
        return int.from_bytes(raw, "little")

    def _format(self, value: object, size: int) -> bytes:
        return super()._format(value, size)[::-1]


@dataclass(frozen=True, kw_only=True)
class Utf8(Text):
    """Text in UTF-8. Bytes that are not are read as Latin-1."""

    def decode(self, raw: bytes) -> str:
        try:
            return raw.decode().rstrip(" ")
        except UnicodeDecodeError:
            return super().decode(raw)

    def allowed(self) -> str:
        return "UTF-8 text"

    def _format(self, value: object, size: int) -> bytes:
        if not isinstance(value, str):
            return super()._format(value, size)
        return value.encode().ljust(size)

    def _check(self, raw: bytes) -> Flaw | None:
        return None
