"""What the tests of copies and chips share."""

import rio_nsif
from rio_nsif import Options


def copied(source, target, *, profile=None, meta=None, **options):
    """Convert, and give the parsed result with its notes as one text."""
    written = rio_nsif.convert(
        source, target, profile=profile, meta=meta, options=Options(**options), overwrite=True
    )
    return rio_nsif.inspect(target), "\n".join(written.notes)


def saved(builder, path):
    builder.write(path)
    return path


def tags(owner):
    return [tre.tag for tre in owner.tres]


def tre_of(owner, tag):
    (found,) = (tre for tre in owner.tres if tre.tag == tag)
    return found


def stored(path, segment):
    return path.read_bytes()[segment.offset : segment.data_offset + segment.data_length]


def held(owner, but=()):
    return [(tre.tag, tre.area, tre.data) for tre in owner.tres if tre.tag not in but]


def assert_the_rest_is_kept(source, target):
    old, new = rio_nsif.inspect(source), rio_nsif.inspect(target)
    assert held(new) == held(old)
    for before, after in zip(old.segments, new.segments, strict=True):
        assert held(after, ["J2KLRA"]) == held(before, ["J2KLRA"])
        if before.kind == "image":
            assert after.fields["comments"] == before.fields["comments"]
        else:
            assert stored(target, after) == stored(source, before)
