"""Paths as text, and the ways in which people spell the labels on them."""

import functools
import itertools
import re
from collections.abc import Collection

from aiida_wulfric.crystallography.conventions.variant import Branches
from aiida_wulfric.errors import WulfricError

GREEK = {"GAMMA": "Γ", "DELTA": "Δ", "LAMBDA": "Λ", "SIGMA": "Σ"}
_BREAK = re.compile(r"[|,;]")
_LINE_END = re.compile(r"(?<=[^-–—−→>|,;\s])[^\S\n]*+\n\s*+(?=[^-–—−→|,;])")  # between two labels, it is a break
_STEP = re.compile(r"->|[-–—−→\s]")
_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉′’", "0123456789''", "\\$_{}") | {ord(letter): name for name, letter in GREEK.items()}
_LETTER = re.compile(r"DELTA|LAMBDA|SIGMA|[A-Z]")
_SPARE_LETTER = "V"  # which few of the tables use
_RUN_TOGETHER = re.compile(r"(?:GAMMA|DELTA|LAMBDA|SIGMA|[A-Z])\d?'?")


def path_text(branches: Branches) -> str:
    """A path as text, such as ``GAMMA-X-M|R-GAMMA``."""
    return "|".join("-".join(branch) for branch in branches)


def inverted(label: str) -> str:
    """The label of the point at −k."""
    if label == "GAMMA":
        return label
    return label[:-1] if label.endswith("'") else label + "'"


def check_label(label: object) -> None:
    """Refuse a name for a new point that a path could not hold."""
    if not isinstance(label, str) or not label.isprintable() or not _plain(label):
        raise WulfricError(f"A point's label must be printable text, not {label!r}.")
    if _BREAK.search(label) or _STEP.search(label):
        raise WulfricError(f"The label {label!r} has a space, a dash or one of | , ; which separate labels in a path.")


def new_label(relative: str | None, taken: Collection[str]) -> str:
    """A label of the tables' form for a further point: its relative's letter with a free index, or else a V."""
    match = _LETTER.match(relative or "")
    letter, spellings = match[0] if match else _SPARE_LETTER, set(map(_plain, taken))
    indexed = (f"{letter}_{index}" for index in itertools.count(1))
    return next(
        label for label in itertools.chain([] if match else [letter], indexed) if _plain(label) not in spellings
    )


def known_label(word: str, known: Collection[str]) -> str | None:
    """The known label, or its inverse, that a word spells. Labels win over the short forms G and S."""
    if word in known:
        return word
    spellings = {_plain(label): label for label in reversed(list(known))}
    for plain, label in list(spellings.items()):
        if plain == "GAMMA" or (plain.startswith("SIGMA") and "S" not in spellings):
            spellings.setdefault(plain[0] + plain[5:], label)
    for plain, label in list(spellings.items()):
        spellings.setdefault(inverted(plain), inverted(label))
    return spellings.get(_plain(word))


def parse_path(text: str, known: Collection[str]) -> Branches:
    """The branches of a path that a user typed, with each label spelled as in ``known``."""
    if not isinstance(text, str):
        raise WulfricError(f"A path is text, such as 'GAMMA-X-M|R-GAMMA', not {text!r}.")
    spelled = functools.cache(lambda word: known_label(word, known))
    branches = []
    for branch in _BREAK.split(_LINE_END.sub("|", text)):
        words = [word for word in _STEP.split(branch) if word]
        if len(words) == 1 and not spelled(words[0]):  # written without separators, as GXMG
            parts = _RUN_TOGETHER.findall(_plain(words[0]))
            if "".join(parts) == _plain(words[0]) and parts and all(map(spelled, parts)):
                words = parts
        if unknown := [word for word in words if not spelled(word)]:
            raise WulfricError(f"Unknown label {unknown[0][:40]!r} in the path. The known ones are {', '.join(known)}.")
        if len(words) < 2:
            raise WulfricError(
                f"Each part of a path needs two points, as in 'GAMMA-X|M-R', but one is {branch.strip()[:40]!r}."
            )
        branches.append(tuple(str(spelled(word)) for word in words))
    return tuple(branches)


def _plain(label: str) -> str:
    return label.upper().translate(_PLAIN)
