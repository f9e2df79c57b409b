"""Build TREs from their fields."""

from collections.abc import Mapping, Sequence

from rio_nsif.biif.extension import Tre, laid_out
from rio_nsif.files.text import read_bytes
from rio_nsif.nsif.spellings import fields_as_meant
from rio_nsif.product.description import TreFacts
from rio_nsif.reports.errors import FieldError, UsageError
from rio_nsif.reports.wording import suggestion
from rio_nsif.tre.registry import ACCURACY_TAGS, BUILT_IN, layout_of


def make_tre(tag: str, fields: Mapping[str, object], area: str | None = None) -> Tre:
    """A TRE of a known layout. Each loop is a list; counts follow from the lists."""
    layout = layout_of(tag)
    if layout is None:
        raise FieldError(f"the layout of TRE {tag} is not known{suggestion(tag, BUILT_IN)}")
    try:
        return laid_out(tag, layout.build(fields_as_meant(layout, fields)), layout, area)
    except FieldError as error:
        raise FieldError(f"{tag}: {error.message}") from None


def described_tre(facts: TreFacts) -> Tre:
    """The TRE that a [[tres]] table describes."""
    if not facts.tag or [facts.fields, facts.text, facts.file].count(None) != 2:
        raise UsageError("each [[tres]] table needs a tag, and one of fields, text and file")
    if facts.fields is not None:
        return make_tre(facts.tag.upper(), facts.fields)
    try:
        data = read_bytes(facts.file) if facts.file else (facts.text or "").encode("latin-1")
    except UnicodeEncodeError as error:
        raise FieldError(f"TRE {facts.tag} cannot hold {error.object[error.start]!r}") from None
    return laid_out(facts.tag, data, layout_of(facts.tag))


def replace_tres(tres: list[Tre], new: Sequence[Tre]) -> None:
    """Add TREs in place of any that say the same kind of thing."""
    tags = {tre.tag for tre in new}
    tags |= set(ACCURACY_TAGS) if tags.intersection(ACCURACY_TAGS) else set()
    tres[:] = [*(tre for tre in tres if tre.tag not in tags), *new]
