"""The kinds of field. Each decodes, encodes, checks and describes its own bytes."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

from rio_nsif.fields.charsets import BCS_A, Charset
from rio_nsif.reports.errors import FieldError

Scope = Mapping[str, Any]
Size = int | str | Callable[[Scope], int]
FlawKind = Literal[
    "blank", "charset", "code", "date", "format", "range", "empty", "justify", "unlisted"
]
MINOR_FLAWS: frozenset[FlawKind] = frozenset({"empty", "justify", "unlisted"})


class Flaw(NamedTuple):
    """What is wrong with a field's bytes, worded to follow the field's name."""

    kind: FlawKind
    message: str


class Raw(bytes):
    """Bytes to be written as they are, flaws included."""


def shown(raw: bytes) -> str:
    """A field's bytes, quoted for a message."""
    return repr(raw.decode("latin-1").rstrip(" "))


def _whole(value: Any) -> int:
    """A number or its text as an integer. Raises ValueError rather than round."""
    if not isinstance(value, str) and value != int(value):
        raise ValueError
    return int(value)


@dataclass(frozen=True)
class Field:
    """`size` is a byte count, the name of the field that holds one, or a function of the values.

    `blank` says whether all spaces are allowed; "tolerated" makes them a minor flaw.
    """

    name: str
    size: Size
    title: str
    _: KW_ONLY
    default: object = None
    blank: bool | Literal["tolerated"] = False

    def decode(self, raw: bytes) -> Any:
        """The value, or None where the bytes hold none."""
        raise NotImplementedError

    def allowed(self) -> str:
        """The allowed values, in words."""
        raise NotImplementedError

    def _format(self, value: object, size: int) -> bytes:
        raise NotImplementedError

    def _check(self, raw: bytes) -> Flaw | None:
        return None

    def check(self, raw: bytes) -> Flaw | None:
        if raw.strip(b" "):
            return self._check(raw)
        if self.blank is True:
            return None
        return Flaw("empty" if self.blank else "blank", f"is blank; expected {self.allowed()}")

    def encode(self, value: object, size: int, label: str) -> bytes:
        """Format a value, refusing one that does not fit. `label` names the field in errors."""
        value = self.default if value is None else value
        raw = self._bytes(value, size, label)
        if len(raw) != size:
            raise FieldError(f"{label} holds {size} bytes, and {shown(raw)} takes {len(raw)}")
        flaw = None if isinstance(value, Raw) else self.check(raw)
        if flaw and flaw.kind not in MINOR_FLAWS:
            raise FieldError(f"{label} {flaw.message}")
        return raw

    def size_of(self, value: object, label: str) -> int:
        """The bytes that a value takes where nothing else sets the size."""
        return len(self._bytes(value, 0, label))

    def _bytes(self, value: object, size: int, label: str) -> bytes:
        if isinstance(value, Raw):
            return value
        if value is None or (isinstance(value, str) and not value):
            return b" " * size
        try:
            return self._format(value, size)
        except UnicodeEncodeError as error:
            raise FieldError(
                f"{label} cannot hold {error.object[error.start]!r}; it takes {self.allowed()}"
            ) from None
        except (TypeError, ValueError, OverflowError):
            raise FieldError(f"{label} is {value!r}; expected {self.allowed()}") from None

    def _unexpected(self, kind: FlawKind, raw: bytes) -> Flaw:
        return Flaw(kind, f"is {shown(raw)}; expected {self.allowed()}")


@dataclass(frozen=True, kw_only=True)
class Text(Field):
    """Left-justified text. `codes` is a closed list, `known` an open one, `form` (regex, words)."""

    charset: Charset = BCS_A
    codes: Collection[str] = ()
    known: Collection[str] = ()
    form: tuple[str, str] | None = None
    justified: bool = True

    def decode(self, raw: bytes) -> str:
        return raw.decode("latin-1").rstrip(" ")

    def allowed(self) -> str:
        if self.codes:
            return ", ".join(self.codes)
        return self.form[1] if self.form else f"{self.charset.name} text"

    def _format(self, value: object, size: int) -> bytes:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise TypeError
        # Some systems spell é as a letter and an accent.
        return unicodedata.normalize("NFC", str(value)).encode("latin-1").ljust(size)

    def _check(self, raw: bytes) -> Flaw | None:
        if strays := self.charset.strays(raw):
            return Flaw("charset", f"holds byte 0x{strays[0]:02X}, outside {self.charset.name}")
        text = self.decode(raw)
        if self.codes and text not in self.codes:
            return self._unexpected("code", raw)
        if self.form and not re.fullmatch(self.form[0], text):
            return self._unexpected("format", raw)
        if self.known and text not in self.known:
            return Flaw("unlisted", f"is {shown(raw)}, which is not among the codes known here")
        if self.justified and text[0] == " ":
            return Flaw("justify", f"is {shown(raw)}; text starts in the first byte")
        return None


@dataclass(frozen=True, kw_only=True)
class Integer(Field):
    """A zero-padded whole number. `also` lists values allowed outside the range."""

    minimum: int = 0
    maximum: int | None = None
    also: Collection[int] = ()

    def decode(self, raw: bytes) -> int | None:
        try:
            return None if b"_" in raw else int(raw)
        except ValueError:
            return None

    def allowed(self) -> str:
        if not isinstance(self.size, int):
            return "a whole number"
        top = 10**self.size - 1 if self.maximum is None else self.maximum
        span = str(top) if top == self.minimum else f"{self.minimum} to {top}"
        return " or ".join([span, *map(str, self.also)])

    def _format(self, value: object, size: int) -> bytes:
        return b"%0*d" % (size, _whole(value))

    def _check(self, raw: bytes) -> Flaw | None:
        digits = raw[1:] if self.minimum < 0 and raw[:1] in b"+-" else raw
        if not digits.isdigit():
            return Flaw("format", f"is {shown(raw)}; expected {len(raw)} digits, {self.allowed()}")
        number = int(raw)
        inside = self.minimum <= number and (self.maximum is None or number <= self.maximum)
        return None if inside or number in self.also else self._unexpected("range", raw)


_DECIMAL = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)")


@dataclass(frozen=True, kw_only=True)
class Real(Field):
    """A zero-padded decimal, written with as many places as it needs and the width allows.

    `also` lists other text that is allowed, such as N/A.
    """

    signed: bool = True
    places: int | None = None
    minimum: float = -math.inf
    maximum: float = math.inf
    also: Collection[str] = ()

    def decode(self, raw: bytes) -> float | None:
        try:
            number = math.nan if b"_" in raw else float(raw)
        except ValueError:
            return None
        return number if math.isfinite(number) else None

    def allowed(self) -> str:
        low = f" from {self.minimum:g}" if math.isfinite(self.minimum) else ""
        high = f" to {self.maximum:g}" if math.isfinite(self.maximum) else ""
        return " or ".join([f"a zero-padded decimal number{low}{high}", *self.also])

    def _format(self, value: Any, size: int) -> bytes:
        if str(value) in self.also:
            return str(value).encode().ljust(size)
        number = float(value) + 0.0  # turns -0.0 into 0.0
        sign = "+" if self.signed else ""
        if self.places is not None:
            return f"{number:{sign}0{size}.{self.places}f}".encode()
        for places in range(size - 2, 0, -1):
            text = f"{number:{sign}.{places}f}"
            if len(text) <= size:
                text = text.rstrip("0")
                return (text + "0" if text.endswith(".") else text).zfill(size).encode()
        return f"{number:{sign}0{size}.0f}".encode()

    def _check(self, raw: bytes) -> Flaw | None:
        if raw.decode("latin-1").strip(" ") in self.also:
            return None
        if not _DECIMAL.fullmatch(raw):
            return self._unexpected("format", raw)
        inside = self.minimum <= float(raw) <= self.maximum
        return None if inside else self._unexpected("range", raw)


@dataclass(frozen=True, kw_only=True)
class Scientific(Real):
    """A signed number with an exponent of one digit."""

    def allowed(self) -> str:
        return "a number such as +1.234567E-3"

    def _format(self, value: Any, size: int) -> bytes:
        number, places = float(value), size - 6
        if abs(number) < 1e-9:
            small = round(number * 1e9, places) + 0.0
            return f"{small:+.{places}f}E{'-9' if small else '+0'}".encode()
        mantissa, exponent = f"{number:+.{places}E}".split("E")
        return f"{mantissa}E{int(exponent):+}".encode()

    def _check(self, raw: bytes) -> Flaw | None:
        fits = re.fullmatch(rb"[+-]\d\.\d+[Ee][+-]\d+", raw)
        return None if fits else self._unexpected("format", raw)


@dataclass(frozen=True, kw_only=True)
class Exponential(Real):
    """A signed number with an exponent of two digits. Any other spelling of one passes."""

    def allowed(self) -> str:
        return "a number such as +1.2345E-03"

    def _format(self, value: Any, size: int) -> bytes:
        return f"{float(value) + 0.0:+.{size - 7}E}".encode()

    def _check(self, raw: bytes) -> Flaw | None:
        return self._unexpected("format", raw) if self.decode(raw) is None else None


@dataclass(frozen=True, kw_only=True)
class Date(Field):
    """CCYYMMDD[hhmm[ss[.fff]]] in UTC. With `hyphens`, a pair of them marks a part as unknown.

    With `zeros`, all zeros do so for the whole.
    """

    hyphens: bool = False
    zeros: bool = False

    def decode(self, raw: bytes) -> str:
        return raw.decode("latin-1").rstrip(" ")

    def allowed(self) -> str:
        return "CCYYMMDDhhmmss.fff"[: self.size if isinstance(self.size, int) else None]

    def _format(self, value: object, size: int) -> bytes:
        if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value):
            value = dt.datetime.fromisoformat(value)
        if not isinstance(value, dt.date):
            return str(value).encode("latin-1").ljust(size)
        if not isinstance(value, dt.datetime):
            value = dt.datetime.combine(value, dt.time())
        if value.tzinfo:
            value = value.astimezone(dt.UTC)
        return f"{value.year:04}{value:%m%d%H%M%S.%f}"[:size].encode()

    def _check(self, raw: bytes) -> Flaw | None:
        text = raw.decode("latin-1") + ("00" if len(raw) == len("CCYYMMDDhhmm") else "")
        if self.hyphens:  # stand-ins that fit any known remainder: a leap year's 1 January
            pairs = (text[at : at + 2] for at in range(0, len(text), 2))
            fill = ("20", "04", "01", "01", "00", "00", "00")
            text = "".join(f if p == "--" else p for p, f in zip(pairs, fill, strict=False))
        if not re.fullmatch(r"[0-9]{8}([0-9]{6}(\.[0-9]{3})?)?", text):
            return self._unexpected("format", raw)
        if parse_date(text) is None and (text.strip("0") or not self.zeros):
            return Flaw("date", f"is {shown(raw)}, which is not on the calendar or the clock")
        return None


def parse_date(text: str) -> dt.datetime | None:
    """The moment that a date field gives, or None unless every part of it is known."""
    if not re.fullmatch(r"[0-9]{8}([0-9]{6}(\.[0-9]{3})?)?", text):
        return None
    try:
        return dt.datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}Z")
    except ValueError:
        return None


@dataclass(frozen=True, kw_only=True)
class Location(Field):
    """A (row, column) offset, five characters each."""

    default: object = (0, 0)

    def decode(self, raw: bytes) -> tuple[int, int] | None:
        try:
            return None if b"_" in raw else (int(raw[:5]), int(raw[5:]))
        except ValueError:
            return None

    def allowed(self) -> str:
        return "RRRRRCCCCC, each -9999 to 99999"

    def _format(self, value: Any, size: int) -> bytes:
        if isinstance(value, str) and "," in value:
            value = value.split(",")
        elif isinstance(value, str):  # any shorter text would leave the row in doubt
            value = self.decode(value.encode()) if len(value) == size else None
        row, column = value
        return b"%05d%05d" % (_whole(row), _whole(column))

    def _check(self, raw: bytes) -> Flaw | None:
        return None if re.fullmatch(rb"([-+\d]\d{4}){2}", raw) else self._unexpected("format", raw)


@dataclass(frozen=True, kw_only=True)
class Binary(Field):
    """Bytes of any value. Text given for them is read as hexadecimal."""

    blank: bool | Literal["tolerated"] = True

    def decode(self, raw: bytes) -> bytes:
        return raw

    def allowed(self) -> str:
        return "bytes, or hexadecimal text"

    def _format(self, value: Any, size: int) -> bytes:
        if isinstance(value, int):
            raise TypeError
        return bytes.fromhex(value.removeprefix("0x")) if isinstance(value, str) else bytes(value)


@dataclass(frozen=True, kw_only=True)
class Unsigned(Field):
    """A big-endian binary integer."""

    codes: Collection[int] = ()

    def decode(self, raw: bytes) -> int:
        return int.from_bytes(raw)

    def allowed(self) -> str:
        return " or ".join(map(str, self.codes)) or "a binary integer"

    def _format(self, value: object, size: int) -> bytes:
        return _whole(value).to_bytes(size)

    def check(self, raw: bytes) -> Flaw | None:
        if self.codes and self.decode(raw) not in self.codes:
            return Flaw("code", f"is {self.decode(raw)}; expected {self.allowed()}")
        return None
