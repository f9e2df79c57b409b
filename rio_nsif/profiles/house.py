"""House profiles: one of ours, with further required facts and rules."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.biif.public import public_file
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.geotiff.rules import CheckedTiff
from rio_nsif.nsif.des import DES_READERS
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.rules.checked_file import CheckedFile
from rio_nsif.product.description import fact_keys
from rio_nsif.product.profile import ExportProfile, Profile
from rio_nsif.profiles.registry import BUILT_IN, profile_named
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.findings import Fault, Rule, RuleSet, Severity
from rio_nsif.reports.wording import suggestion
from rio_nsif.tiff.plain_data import plain_tags
from rio_nsif.tiff.reader import Tiff

Result = TypeVar("Result")
HouseCheck = Callable[[Any], Iterable[Fault]]


def rule(
    identifier: str, clause: str, severity: Severity = "error"
) -> Callable[[HouseCheck], Rule]:
    """Decorates a function that is given a file, and yields a `Fault` for each breach.

    The file is a `File`, or for a GeoTIFF the tags of its first directory by name.
    """
    if severity not in ("error", "warning"):
        raise UsageError(f"the severity of {identifier} is {severity!r}; expected error or warning")
    return lambda check: Rule(identifier, clause, severity, check.__doc__ or "", check, None)


def house_profile(
    name: str,
    base: str,
    *,
    suffixes: Iterable[str] = (),
    required_facts: Iterable[str] = (),
    rules: Iterable[Rule] = (),
    recognises: Callable[[Any], bool] | None = None,
) -> Profile:
    """A profile that writes as `base` does and asks for more. Give it to `register`.

    `required_facts` are keys of the --meta file, such as "sensor.name". `recognises` is given a
    file as a rule is; where it says yes, `validate` takes this profile unasked.
    """
    parent = profile_named(
        str(base), [each for each in BUILT_IN if not isinstance(each, ExportProfile)]
    )
    assert isinstance(parent, NsifProfile | TiffProfile)
    suffixes, facts = tuple(map(str.lower, _each(suffixes))), _each(required_facts)
    _check_words(name, suffixes, facts)
    own = RuleSet(name)
    if not (recognises is None or callable(recognises)):
        raise UsageError(f"recognises of profile {name} must be a function of a file")
    for each in [rules] if isinstance(rules, Rule) else rules:
        if not isinstance(each, Rule):
            raise UsageError(f"a rule of profile {name} lacks the decorator @rule(...)")
        if each.id in getattr(parent, "waives", ()):
            raise UsageError(f"{each.id} names a rule that {parent.name} waives; choose another id")
        own.rules.append(each._replace(check=partial(_faults, name, each)))

    def claims(file: ParsedFile | Tiff) -> bool:
        return bool(recognises and _guarded(f"recognises of profile {name}", recognises, file))

    house = replace(
        parent,
        name=name,
        suffixes=suffixes,
        base=parent,
        usual_suffix=(*parent.suffixes, parent.usual_suffix)[0],
        required_facts=(*parent.required_facts, *facts),
    )
    if isinstance(house, TiffProfile):
        return replace(house, recognises=claims, rule_sets=lambda: (*parent.rule_sets(), own))
    inherited = house.rules
    return replace(
        house, recognises=claims, rules=lambda: (*inherited(), own), copies_verbatim=False
    )


def _each(words: Iterable[str]) -> tuple[str, ...]:
    return (words,) if isinstance(words, str) else tuple(words)


def _check_words(name: str, suffixes: Iterable[str], facts: Iterable[str]) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9-]*", name):
        raise UsageError(f"{name!r} cannot name a profile; use small letters, digits and hyphens")
    for suffix in suffixes:
        if not re.fullmatch(r"\.\w+", suffix):
            raise UsageError(f"{suffix!r} is no extension; expected one like .nsf")
    keys = [key for key in fact_keys() if key not in ("fields", "security.banner")]
    for key in facts:
        if key not in keys:
            raise UsageError(f"there is no key {key} in a --meta file{suggestion(key, keys)}")


def _faults(profile: str, each: Rule, checked: CheckedFile | CheckedTiff) -> list[Fault]:
    def listed(file: object) -> list[Fault]:
        found = list(each.check(file))
        if not all(isinstance(f, Fault) and isinstance(f.offset, int | None) for f in found):
            raise TypeError("it must yield Faults, each with a number or None as its offset")
        return found

    file = checked.file if isinstance(checked, CheckedFile) else checked.tiff
    return _guarded(f"the rule {each.id} of profile {profile}", listed, file)


def _guarded(what: str, call: Callable[[object], Result], file: ParsedFile | Tiff) -> Result:
    """Without the word of a user's function that fails, there is no verdict."""
    seen = (
        public_file(file, DES_READERS)
        if isinstance(file, ParsedFile)
        else plain_tags(file.directories[0])
    )
    try:
        return call(seen)
    except Exception as error:
        raise ReadError(f"{what} failed ({type(error).__name__}: {error})", file.name) from error
