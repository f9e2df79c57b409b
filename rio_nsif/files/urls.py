"""The URLs that we read."""

import re
from urllib.parse import quote, unquote

_URL = re.compile(r"(https?|s3)://(?:[^/?#]*@)?(.*)", re.I | re.S)
#: How GDAL's name for a remote file opens.
GDAL_PREFIXES = ("/vsicurl/", "/vsis3/")


def scheme_of(name: object) -> str | None:
    """http, https or s3; None for anything that is no such URL."""
    match = _URL.fullmatch(name) if isinstance(name, str) else None
    return match[1].lower() if match else None


def public_name(name: str) -> str:
    """A URL without its password or query, which may hold a signature. Any other name stays."""
    if (match := _URL.fullmatch(name)) is None or match[1].lower() == "s3":
        return name
    return f"{match[1]}://{match[2].partition('?')[0]}"


def gdal_name(url: str) -> str:
    return (
        GDAL_PREFIXES[1] + url[len("s3://") :] if scheme_of(url) == "s3" else GDAL_PREFIXES[0] + url
    )


def is_utf8(name: str) -> bool:
    return name.encode(errors="replace").decode() == name


def _split(url: str) -> tuple[str, str, str]:
    """Its folder, its last part and any query."""
    path, mark, query = (url, "", "") if scheme_of(url) == "s3" else url.partition("?")
    folder, _, name = path.rpartition("/")
    return folder, name, mark + query


def last_part(url: str) -> str:
    name = _split(url)[1]
    return name if scheme_of(url) == "s3" else unquote(name)


def neighbour(url: str, name: str) -> str:
    """The URL of a file in the same folder. It keeps any token that the first has."""
    folder, _, query = _split(url)
    return f"{folder}/{name if scheme_of(url) == 's3' else quote(name)}{query}"
