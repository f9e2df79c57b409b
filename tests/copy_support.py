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
