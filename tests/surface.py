"""The public surface as lines of text. Run this module to add new ones to surface.txt."""

import dataclasses
import inspect
import json
import runpy
import tempfile
from pathlib import Path

import click

import rio_nsif
import rio_nsif.fields
import rio_nsif.profiles
from rio_nsif.product.description import fact_keys
from tests.support import run
from tests.support.folders import FIXTURES, ROOT

PINNED = Path(__file__).with_suffix(".txt")
_GENERATE = runpy.run_path(ROOT / "docs" / "generate.py")


def _parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        by = "keyword" if each.kind is each.KEYWORD_ONLY else f"position {position}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        if each.name != "self" and not each.name.startswith("_"):
            yield f"python {name}({each.name}{default}) by {by}"


def _python():
    for module in (rio_nsif, rio_nsif.fields, rio_nsif.profiles):
        for short in module.__all__:
            thing, name = getattr(module, short), f"{module.__name__}.{short}"
            yield f"python {name}"
            if inspect.isfunction(getattr(thing, "__init__", None)) or not inspect.isclass(thing):
                yield from _parameters(name, thing)
            yield from _members(name, thing) if inspect.isclass(thing) else ()


def _members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("rio_nsif")]
    members = {member for base in ours for member in vars(base)}
    members |= (
        {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    )
    for member in (member for member in members if not member.startswith("_")):
        yield f"python {name}.{member}"
        if inspect.isfunction(method := getattr(kind, member, None)):
            yield from _parameters(f"{name}.{member}", method)


def _commands():
    for context in _GENERATE["all_commands"]():
        yield f"command {context.command_path}"
        for option in (each for each in context.command.params if isinstance(each, click.Option)):
            yield from (f"command {context.command_path} {flag}" for flag in option.opts)
            for choice in getattr(option.type, "choices", ()):
                yield f"command {context.command_path} {option.opts[0]} {choice}"


def _keys(value, path):
    """Names in capitals are the standards' own fields, and depend on the file."""
    if isinstance(value, dict):
        for key in (key for key in value if key == key.lower()):
            yield f"json {path}.{key}"
            yield from () if key == "fields" else _keys(value[key], f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")


def _json(folder):
    scene, meta, briefing = (FIXTURES / n for n in ("scene.tif", "scene.toml", "briefing.nsf"))
    iif, nga = folder / "a.iif", folder / "a.tif"
    rio_nsif.convert(scene, iif, meta=meta)
    rio_nsif.convert(scene, nga, meta=meta, profile="nga-geotiff")
    calls = {
        "info": [("info", "--json", path) for path in (briefing, iif, nga)],
        "diff": [("diff", scene, iif, "--pixels", "--json")],
        "validate": [("validate", "--json", scene, meta)],
        "edit": [("edit", iif, "--set", "FTITLE=x", "--dry-run", "--json")],
        "footprint": [("footprint", iif, "--layer", n) for n in ("image", "accuracy", "sources")],
        "stac": [("footprint", "--stac", iif)],
        "batch": [("batch", "validate", iif), ("batch", "convert", scene, folder / "out")],
    }
    for name, arguments in calls.items():
        for text in (run(*each).stdout for each in arguments):
            for line in [text] if name in ("info", "edit") else text.splitlines():
                yield from _keys(json.loads(line), name)


#: The second argument of `open` is a mode or an image. test_surface.py passes it both.
_BY_BEHAVIOUR = {"python rio_nsif.open(image = None) by position 1"}


def surface():
    rules = (f"rule {rule.id}" for rules in _GENERATE["rule_sets"]() for rule in rules.rules)
    with tempfile.TemporaryDirectory() as folder:
        return {
            *_python(),
            *_commands(),
            *_json(Path(folder)),
            *(f"meta {key}" for key in fact_keys(tables=True)),
            *rules,
            *_BY_BEHAVIOUR,
        }


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())), "utf-8")
