"""Dates as people write them."""

import datetime as dt
import re
import warnings

from rio_nsif.errors import UsageError

# They differ in every part, and are far enough apart in the month to move any weekday.
_DEFAULTS = (dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 15))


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


def _parsed(text: str) -> dt.datetime:
    from dateutil import parser

    mend = "write it as 2024-05-01T10:00:00Z"
    spelt = re.sub(r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 ", text)  # as TIFF and EXIF have it
    spelt = re.sub(r"(?:UTC|GMT) ?(?=[+-]\d)", "", spelt)  # dateutil would flip this sign
    orders = (False,) if re.match(r"\d{4}", spelt) else (False, True)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # of a time zone name that it would ignore
            readings = [
                {parser.parse(spelt, default=default, dayfirst=order) for order in orders}
                for default in _DEFAULTS
            ]
    except (ValueError, OverflowError, Warning):
        raise UsageError(f"{text!r} is not a date; {mend}") from None
    # dateutil guesses the century of a short year, and which of the numbers is the year.
    years_given = all(re.search(rf"(?<!\d){each.year:04}", spelt) for each in readings[0])
    if readings[0] != readings[1] or not years_given:
        raise UsageError(f"{text!r} lacks a day, a month or a four-digit year; {mend}")
    if len(readings[0]) > 1:
        raise UsageError(f"{text!r} is ambiguous, as either day or month may come first; {mend}")
    return readings[0].pop()
