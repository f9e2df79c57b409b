"""What an edit is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rio_nsif.files.sources import PathLike


@dataclass(frozen=True, kw_only=True)
class Edits:
    """Each is the command-line option of that name; `fields` is `--set`.

    Segments have the numbers that they have before the edit, and added ones follow those.
    Content is a path or bytes; an image may be any source, a new graphic GeoJSON, and a TRE a
    mapping of its fields.
    """

    fields: Mapping[str, Any] = field(default_factory=dict)
    #: A description, of which only the facts that are given are applied.
    meta: PathLike | Mapping[str, Any] | None = None
    #: A banner such as "NATO SECRET", for the file and all its segments.
    marking: str | None = None
    #: Pairs of a kind (image, graphic, text, des or res) and its content.
    add: Sequence[tuple[str, Any]] = ()
    #: Content by segment, such as "text.2".
    replace: Mapping[str, Any] = field(default_factory=dict)
    remove: Sequence[str] = ()
    #: Pairs of a TRE, such as "file.TAG" or "image.2.TAG", and its content.
    add_tres: Sequence[tuple[str, Any]] = ()
    #: Content by TRE. A tag alone reaches every TRE that has it.
    replace_tres: Mapping[str, Any] = field(default_factory=dict)
    remove_tres: Sequence[str] = ()
    #: For an NGA GeoTIFF: a new NMIS document.
    nmis: PathLike | None = None
    repair: bool = False
