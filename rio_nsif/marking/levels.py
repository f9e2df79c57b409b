"""The five classification levels that every format shares."""

from collections.abc import Mapping

CLASSIFICATIONS = {
    "U": "UNCLASSIFIED",
    "R": "RESTRICTED",
    "C": "CONFIDENTIAL",
    "S": "SECRET",
    "T": "TOP SECRET",
}  # lowest first


def rank(classification: object) -> int:
    """0 for unclassified up to 4 for top secret; -1 for anything else."""
    order = list(CLASSIFICATIONS)
    return order.index(classification) if classification in order else -1


def level_of(words: str) -> str | None:
    """The letter for a classification given as a letter, in words, or as ISM abbreviates it."""
    words = " ".join(words.upper().replace("_", " ").split())
    spellings = {name: letter for letter, name in CLASSIFICATIONS.items()}
    spellings |= {"TS": "T", "TOPSECRET": "T", "CTS": "T", "NS": "S", "NC": "C", "NR": "R"}
    return words if words in CLASSIFICATIONS else (spellings | {"NU": "U"}).get(words)


def with_letters(fields: Mapping[str, object]) -> dict[str, object]:
    """Fields by name, with the letter for each classification that is in words or lower case."""
    letters = {word: letter for letter, name in CLASSIFICATIONS.items() for word in (letter, name)}
    return {
        key: letters.get(value.strip().upper(), value)
        if isinstance(value, str) and key.strip().upper().endswith("CLAS")
        else value
        for key, value in fields.items()
    }
