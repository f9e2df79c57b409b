"""Tell of a draft's respelt fields, and keep their originals in one text segment."""

from collections.abc import Iterator

from rio_nsif.biif import originals
from rio_nsif.biif.clevel import MAX_TEXTS
from rio_nsif.biif.dialect import TEXT
from rio_nsif.biif.draft import Copied, Draft, DraftSegment, Held
from rio_nsif.biif.originals import Original, free_text_places, originals_in
from rio_nsif.biif.security import read_marking, security_of, with_prefix
from rio_nsif.biif.text import encode_text
from rio_nsif.fields.respelling import Respelt, original_of
from rio_nsif.nsif.write.security import marking_in
from rio_nsif.nsif.write.set_fields import owners_of
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing

_MOST_BYTES = 99_998


def keep_originals(draft: Draft, notes: Notes) -> None:
    """The last step of a draft. An earlier such segment is renewed in its place, or removed."""
    old = next(filter(_is_as_read, draft.of(TEXT)), None)
    was_removed = not old and draft.origin and any(map(originals_in, draft.origin.texts))
    found = {entry: new for entry, new in _respelt(draft, old) if new or not was_removed}
    data = encode_text(originals.originals_text(found))[0]
    fits = len(data) <= _MOST_BYTES and bool(old or len(draft.of(TEXT)) < MAX_TEXTS)
    _note([entry for entry, is_new in found.items() if is_new or not fits], notes, is_kept=fits)
    if not (found and fits):
        draft.segments[:] = [each for each in draft.segments if each is not old]
    elif old and old.origin:
        if originals_in(old.origin) != list(found):
            old.payload = Held(data)
        _follow_marking(draft, old)
    else:
        fields = {"TEXTID": originals.TEXTID, "TXTITL": originals.TITLE, "TXTFMT": "STA"}
        fields |= {"TXTDT": draft.fields["FDT"], **_file_security(draft)}
        draft.segments.append(DraftSegment(TEXT, fields, Held(data)))


def _is_as_read(text: DraftSegment) -> bool:
    is_same = isinstance(text.payload, Copied) and text.value("TEXTID") == originals.TEXTID
    return bool(is_same and text.origin and originals_in(text.origin))


def _respelt(draft: Draft, old: DraftSegment | None) -> Iterator[tuple[Original, bool]]:
    """Each with whether it is respelt just now."""
    for kind, number, owner in owners_of(draft):
        where = kind if owner is draft else f"{kind} {number}"
        for holder, name in free_text_places(owner.fields) if owner is not old else ():
            if (original := original_of(value := holder[name])) is not None:
                is_new = isinstance(value, Respelt)
                plain = (str(value) if is_new else value.decode("latin-1")).rstrip(" ")
                if plain != original.rstrip(" "):
                    yield Original(where, name, plain, original.rstrip(" ")), is_new


def _note(entries: list[Original], notes: Notes, *, is_kept: bool) -> None:
    names: dict[tuple[str, str], dict[str, None]] = {}
    for entry in entries:
        names.setdefault((entry.original, entry.plain), {})[entry.field] = None
    fate = "a text segment keeps" if is_kept else "there is no room for a text segment with"
    for (original, plain), fields in names.items():
        notes(
            f"{listing(fields, 'and')} cannot hold {original!r}, so it is written {plain!r}; "
            f"{fate} the original"
        )


def _file_security(draft: Draft) -> dict[str, str]:
    return with_prefix(security_of(draft.fields, "FS"), TEXT.security_prefix)


def _follow_marking(draft: Draft, text: DraftSegment) -> None:
    """It changes with the file header's, unless it has been given one of its own."""
    if file := draft.origin:
        before = read_marking(file.header, "FS", file.dialect)
        if marking_in(draft, text) == before != marking_in(draft, draft):
            prefix = TEXT.security_prefix
            for name in with_prefix(security_of(text.fields, prefix), prefix):
                del text.fields[name]
            text.fields |= _file_security(draft)
