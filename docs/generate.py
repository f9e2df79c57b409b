"""Write the reference pages from the code: python docs/generate.py"""

import inspect
from collections import defaultdict
from pathlib import Path
from typing import get_origin

import click

from rio_nsif.cli import nsif
from rio_nsif.fields import Repeat, When
from rio_nsif.inspection import catalogues, tiff_pixels
from rio_nsif.product.description import Description, meta_keys_of, table_type
from rio_nsif.product.template import placeholder
from rio_nsif.profiles import judge_tiff
from rio_nsif.profiles.nga.profile import NGA_GEOTIFF
from rio_nsif.profiles.registry import checked_profiles
from rio_nsif.profiles.sidd.profile import SIDD_GEOTIFF
from rio_nsif.tre.registry import BUILT_IN, DES_SUBHEADERS, des_data_layout_of, des_layout_of

FOLDER = Path(__file__).with_name("reference")
#: What follows this line in a page is replaced.
MARK = "<!-- The rest of this page is written by docs/generate.py. -->\n"


def table(heading, rows):
    def line(cells):
        escaped = (str(cell).replace("|", "\\|").replace("<", "&lt;") for cell in cells)
        return f"| {' | '.join(escaped)} |"

    return "\n".join([line(heading), "|---" * len(heading) + "|", *map(line, rows)])


def rule_sets():
    """Each set of rules, with the profiles that it is part of."""
    found = defaultdict(list)
    for profile in checked_profiles():
        for rules in profile.rule_sets():
            found[rules].append(profile.name)
    return found | {
        catalogues.rule: [],
        judge_tiff.rule: [],
        tiff_pixels.rule: [NGA_GEOTIFF.name, SIDD_GEOTIFF.name],
    }


def rules():
    for each, profiles in rule_sets().items():
        names = ", ".join(f"`{name}`" for name in profiles) or "no profile"
        yield f"## {each.title}\n\nUnder {names}."
        rows = ((f"`{r.id}`", r.severity, r.summary, r.clause) for r in each.rules)
        yield table(("Rule", "Severity", "Asks that", "Clause"), rows)


def _field_rows(items, depth=0):
    indent = "&emsp;" * depth
    for item in items:
        if isinstance(item, When):
            yield f"{indent}*if {item.words}:*", "", "", ""
        elif isinstance(item, Repeat):
            times = item.count if isinstance(item.count, int | str) else "a derived number of"
            yield f"{indent}*`{item.name}`, {times} times:*", "", "", ""
        else:
            size = item.size if isinstance(item.size, int | str) else "varies"
            yield (
                indent + item.name,
                size,
                item.title,
                item.allowed() + ", or blank" * bool(item.blank),
            )
        yield from _field_rows(getattr(item, "items", ()), depth + 1)


def tres():
    for tag in sorted(BUILT_IN):
        layout = BUILT_IN[tag]
        yield f"## {tag}\n\n{layout.title}" + f" ({layout.clause})" * bool(layout.clause) + "."
        yield table(("Field", "Bytes", "Meaning", "Values"), _field_rows(layout.items))
    for desid in sorted(DES_SUBHEADERS):
        yield f"## DES {desid}"
        parts = {"Subheader": des_layout_of(desid), "Data": des_data_layout_of(desid)}
        for part, layout in parts.items():
            if layout:
                yield f"{part}: {layout.title} ({layout.clause})."
                yield table(("Field", "Bytes", "Meaning", "Values"), _field_rows(layout.items))


def meta_keys(kind=Description, path="", heading="## Keys at the top"):
    keys = meta_keys_of(kind).items()
    yield heading
    rows = (
        (f"`{name}`", f"`{placeholder(hint)}`", meaning)
        for name, (hint, meaning) in keys
        if not table_type(hint)
    )
    yield table(("Key", "Value", "Meaning"), rows)
    for key, (hint, meaning) in keys:
        if inner := table_type(hint):
            name = f"[[{path}{key}]]" if get_origin(hint) is tuple else f"[{path}{key}]"
            yield from meta_keys(inner, f"{path}{key}.", f"## `{name}`\n\n{meaning}.")


def all_commands(command=nsif, name="nsif", parent=None):
    """A context for each command, groups included."""
    context = click.Context(command, parent, name)
    yield context
    for below in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from all_commands(command.get_command(context, below), below, context)


def commands():
    listed = set()
    for context in list(all_commands())[1:]:
        command = context.command
        words = inspect.cleandoc(command.help).partition("\b")[0].strip()
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        yield f"## {context.command_path.removeprefix('nsif ')}\n\n`{usage}`\n\n{words}"
        options = [
            p.get_help_record(context) for p in command.params if isinstance(p, click.Option)
        ]
        if context.parent.parent and (shared := [o for o in options if o in listed]):
            yield f"It also takes the options of [`{command.name}`](#{command.name})."
            options = [option for option in options if option not in shared]
        if options:
            yield table(("Option", "Meaning"), ((f"`{flag}`", text) for flag, text in options))
        listed.update(() if context.parent.parent else options)


PAGES = {
    "rules.md": rules,
    "tre-fields.md": tres,
    "meta-keys.md": meta_keys,
    "commands.md": commands,
}


def page(name):
    opening = (FOLDER / name).read_text("utf-8").partition(MARK)[0]
    return opening + MARK + "".join(f"\n{part}\n" for part in PAGES[name]())


if __name__ == "__main__":
    for name in PAGES:
        (FOLDER / name).write_text(page(name), "utf-8")
