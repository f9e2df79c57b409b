"""Latin-script text in plain ASCII, for places that hold nothing else."""

import re
import unicodedata

# What word processors put in for plain punctuation. No field can hold these.
PUNCTUATION = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201a", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2007\u2009\u202f", " ")
    | {"\u2026": "...", "\u200b": ""}
)
#: What neither Unicode's decomposition nor a letter's name gives.
_SPELLINGS = dict(
    pair.split("=")
    for pair in (
        "ß=ss ẞ=SS Þ=Th þ=th Ð=D ð=d Ŋ=Ng ŋ=ng ĸ=q Ə=E ə=e Ʃ=Sh ʃ=sh "
        "\u01b7=Zh ʒ=zh Ɣ=Gh \u0263=gh "
        "Ŀ=L ŀ=l \xb5=u ©=(c) ®=(R) °=deg \xd7=x ÷=/ ±=+/- €=EUR £=GBP ¥=JPY ¢=c §=S. ¶=P. "
        "«=\" »=\" \u2039=' \u203a=' \xb4=' \u02b9=' \u02bb=' \u02bc=' \u02be=' \u02bf=' "
        "\u2032=' \u2033=\" ¡=! ¿=? ·=. •=* \u2044=/ ¦=| \xad="
    ).split()
)
_LETTER_NAME = re.compile(
    r"LATIN (SMALL|CAPITAL) (?:LETTER|LIGATURE) "
    r"(?:(?:DOTLESS|OPEN|TURNED|REVERSED|AFRICAN|SCRIPT) )?([A-Z]{1,2})(?: WITH .*| BAR)?"
)


def _spelling(character: str) -> str:
    """The character itself if it has no plain spelling."""
    if (character := character.translate(PUNCTUATION)).isascii():
        return character
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if "\u0300" <= character <= "\u036f":  # an accent that no letter is composed with
        return ""
    if named := _LETTER_NAME.fullmatch(unicodedata.name(character, "")):
        return named[2] if named[1] == "CAPITAL" else named[2].lower()
    parts = unicodedata.normalize("NFKD", character)
    if parts == character or unicodedata.category(character) == "Sm":  # ≠ is not =
        return character
    return plain if (plain := "".join(map(_spelling, parts))).isascii() else character


def spellings(text: str) -> list[str]:
    """One for each character of a composed text. A character that has none stands for itself."""
    found = list(map(_spelling, text))
    for at, character in enumerate(text):
        before, after = text[at - 1 : at], text[at + 1 : at + 2]
        if character.isupper() and after.isupper():  # ÞÓR is THOR
            found[at] = found[at].upper()
        elif before.isdecimal() and unicodedata.category(character) == "No":  # 1½ is not 11/2
            found[at] = ("^" if character in "⁰¹²³⁴⁵⁶⁷⁸⁹" else " ") + found[at]
    return found


def plainly_spelt(text: str) -> str:
    """ASCII, but for the characters that have no plain spelling."""
    return "".join(spellings(unicodedata.normalize("NFC", text)))


def plain_ascii(text: str) -> str:
    """A character that has no plain spelling becomes a question mark."""
    return "".join(c if " " <= c <= "~" else "?" for c in plainly_spelt(text))
