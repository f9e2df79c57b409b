"""Dates as people write them."""

import datetime as dt
import re
import warnings

from rio_nsif.reports.errors import UsageError

# They differ in every part, and are far enough apart in the month to move any weekday.
_DEFAULTS = (dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 15))
_RESPELLINGS = (
    (r"[\u2010-\u2014\u2212]", "-"),
    (r"^(\d{4}):(\d\d):(\d\d)(?= |$)", r"\1-\2-\3"),  # as TIFF and EXIF have it
    (r"^(\d{8})(\d{6}[.,]\d+)", r"\1T\2"),
    (r"(?i)^(\d\d)(\d\d)(\d\d)Z ?([A-Z]{3}) ?(\d{4})$", r"\1 \4 \5 \2:\3Z"),  # date-time group
    (r"(?:UTC|GMT) ?(?=[+-]\d)", ""),  # dateutil would flip this sign
)
_CLOCKS = (
    r"(?<![\d+-])\d\d?[:h]\d\d(:\d\d)?",
    r"(?<=\dT)\d{2,6}",
    r"\b\d\d?(?=\s*[ap]m)",
    r"((?<=\d{8})|(?<=\d ))\d{4}(\d\d)?\b",
    r"((?<=\d{8})|(?<=\d ))\d{4}(\d\d)?(?=Z)",
)
_AFTER_CLOCK = r"([.,]\d+)?\s*([ap]\.?m\.?)?\s*([+-]\d\d?(:?\d\d)?\b)?"
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"


def read_moment(value: object) -> dt.datetime:
    """A moment in UTC. One that could be read in two ways, or lacks a part, is refused."""
    moment = _as_written(value)
    try:
        return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
    except OverflowError:
        raise UsageError(f"{value} is off the calendar in UTC") from None


def read_day(value: object) -> dt.date:
    """The day as it is written, which a time zone must not move."""
    return _as_written(value).date()


def _as_written(value: object) -> dt.datetime:
    if isinstance(value, dt.datetime):
        return value
    if isinstance(value, dt.date):
        return dt.datetime.combine(value, dt.time())
    return _parsed(str(value).strip())


def _has_more_than_a_date(text: str) -> bool:
    """Whether numbers are left beside the day and the time. dateutil would find a use for them."""
    clocks = (re.search(clock + _AFTER_CLOCK, text, re.I) for clock in _CLOCKS)
    if clock := next(filter(None, clocks), None):
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    parts = re.findall(rf"\d+|{_MONTH}", text, re.I)
    return sum(3 if len(part) == len("CCYYMMDD") else 1 for part in parts) > 3


def _parsed(text: str) -> dt.datetime:
    from dateutil import parser

    mend = "write it as 2024-05-01T10:00:00Z"
    spelt = text
    for pattern, replacement in _RESPELLINGS:
        spelt = re.sub(pattern, replacement, spelt)
    if _has_more_than_a_date(spelt):
        raise UsageError(f"{text!r} is not one date and time; {mend}")
    orders = (False,) if re.match(r"\d{4}", spelt) else (False, True)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # of a time zone name that it would ignore
            readings = [
                {parser.parse(spelt, default=default, dayfirst=order) for order in orders}
                for default in _DEFAULTS
            ]
    except Warning:
        raise UsageError(f"{text!r} names a time zone; give its offset, as in +02:00") from None
    except (ValueError, OverflowError):
        raise UsageError(f"{text!r} is not a date; {mend}") from None
    # dateutil guesses the century of a short year, and which of the numbers is the year.
    years_given = all(re.search(rf"(?<!\d){each.year:04}", spelt) for each in readings[0])
    if readings[0] != readings[1] or not years_given:
        raise UsageError(f"{text!r} lacks a day, a month or a four-digit year; {mend}")
    if len(readings[0]) > 1:
        raise UsageError(f"{text!r} is ambiguous, as either day or month may come first; {mend}")
    return readings[0].pop()
