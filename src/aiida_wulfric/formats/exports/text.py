"""Numbers and labels, spelled so that every code reads them as they were meant."""

import itertools
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace

from aiida_wulfric.crystallography.paths.labels import GREEK
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricWarning

TABLE_LABEL = re.compile(rf"(?P<letter>{'|'.join(GREEK)}|[A-Z])(?:_(?P<index>[0-9]+))?(?P<prime>')?")

_LONGEST_LABEL = 16  # Wannier90 keeps 20 characters, and a number may be added
_SPELLED_OUT = str.maketrans("₀₁₂₃₄₅₆₇₈₉′’", "0123456789''") | {ord(letter): name for name, letter in GREEK.items()}


def row(vector: Iterable[float], decimals: int = 12) -> str:
    """Numbers in columns, with no exponent and no negative zero."""
    return " ".join(f"{value:z{decimals + 4}.{decimals}f}" for value in vector)


def file_text(*lines: str) -> str:
    """Lines as the text of a file."""
    return "".join(line.rstrip() + "\n" for line in lines)


def branch_corners(sampled: SampledPath) -> list[list[tuple[int, str]]]:
    """For each branch, the index and the label of its corners."""
    ends = {stop - 1 for _, stop in sampled.segments}
    branches: list[list[tuple[int, str]]] = []
    for index, label in sampled.labels:
        if index not in ends:
            branches.append([])
        branches[-1].append((index, label))
    return branches


def numbered_corners(sampled: SampledPath) -> list[str]:
    """For the comments of a format that has no labels: each branch's corners, with their numbers from 1."""
    return [", ".join(f"{index + 1} {label}" for index, label in corners) for corners in branch_corners(sampled)]


def with_plain_labels(sampled: SampledPath) -> SampledPath:
    """The same points, with labels of ASCII letters, digits, ``_`` and ``'`` only, and still distinct.

    Any other sign is a comment, a separator, a quote or a continuation in one of the formats.
    """
    plain = {
        label: re.sub(r"[^A-Za-z0-9_']", "_", label.translate(_SPELLED_OUT))[:_LONGEST_LABEL]
        for _, label in sampled.labels
    }
    taken = {label for label, word in plain.items() if word == label}
    changed = [label for label in plain if label not in taken]
    for label in changed:
        words = itertools.chain([plain[label]], (f"{plain[label]}{number}" for number in itertools.count(2)))
        plain[label] = next(word for word in words if word not in taken)
        taken.add(plain[label])
    if changed:
        changes = ", ".join(f"{label[:40]!r} as {plain[label]}" for label in changed)
        warnings.warn(f"The format cannot hold every label, so it has {changes}.", WulfricWarning, stacklevel=3)
    return replace(sampled, labels=tuple((index, plain[label]) for index, label in sampled.labels))
