"""The marking of several things together."""

from collections.abc import Iterable, Sequence
from typing import Any

from rio_nsif.api.arguments import LIST, SOURCES, public, taken
from rio_nsif.conversion.source_marking import source_marking
from rio_nsif.files.detect import Source
from rio_nsif.marking.banner import in_us_form, read_banner
from rio_nsif.marking.merge import merge
from rio_nsif.marking.value import Marking
from rio_nsif.product.facts import given
from rio_nsif.reports.errors import UsageError


@public(src=SOURCES, banners=LIST)
def banner(src: Source | Sequence[Source], *, banners: Iterable[str] = ()) -> dict[str, Any]:
    """The merged marking of sources and of further banners: what `banner --json` prints.

    `marked` says whether any of them has a marking. The colours are those of a preview's banner.
    """
    from rio_nsif.render.banner import colours_of

    markings = [source_marking(each) for each in SOURCES.take(src)]
    markings += [_read(words) for words in banners]
    if not markings:
        raise UsageError("name a file, or give a banner")
    whole = merge(markings)
    background, foreground = (f"#{bytes(colour).hex()}" for colour in colours_of(whole))
    return {
        "banner": whole.banner,
        "security": whole.record(),
        "marked": any(map(given, markings)),
        "background": background,
        "foreground": foreground,
    }


def _read(words: str) -> Marking:
    marking = read_banner(taken("text", words))
    return in_us_form(marking) if marking.classification else marking
