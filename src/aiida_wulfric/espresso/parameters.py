"""The namelists of pw.x in one spelling: known keys, in their own namelist, with values of their own type."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso import namelists
from aiida_wulfric.espresso.namelists import CHOICES, INDICES, KEYWORDS, KIND, NAMELISTS, VECTORS
from aiida_wulfric.espresso.spelling import entries, typed

UNCHECKED = "+"  # before a key of a newer or a patched pw.x
_INDEXED = re.compile(r"(\w+)\s*\((.+)\)")

Parameters = dict[str, dict[str, Any]]


def checked_parameters(given: Any, name: str = "parameters", known_only: bool = True) -> Parameters:
    """The namelists in upper case and their keys in lower case. Refuses what is unknown or unclear.

    An array with a value for each kind is a mapping by name or number, or a lone value. Others are rows of the indices
    and the value.

    :param name: where the parameters stand among the overrides.
    :param known_only: whether a key that is not listed needs the mark ``UNCHECKED``.
    """
    parameters: Parameters = {}
    for namelist, spelled, value in _all_entries(given, name):
        indexed = _INDEXED.fullmatch(spelled)
        key = (indexed[1] if indexed else spelled).lower()
        if key not in KEYWORDS and namelist and (key.startswith(UNCHECKED) or not known_only):
            parameters.setdefault(namelist, {})[spelled.lower()] = value
            continue
        _check_known(key, namelist)
        if value is not None:
            indices = [index.strip() for index in indexed[2].split(",")] if indexed else []
            _add(parameters.setdefault(KEYWORDS[key].namelist, {}), key, _setting(key, indices, value))
    system, electrons = parameters.get("SYSTEM", {}), parameters.get("ELECTRONS", {})
    for keys in (system, electrons):
        keys |= {key: [keys[key].get(axis, 0.0) for axis in "123"] for key in VECTORS if key in keys}
    return {
        namelist: {key: value for key, value in keys.items() if value not in ({}, [])}
        for namelist, keys in parameters.items()
    }


def _all_entries(given: Any, name: str) -> Iterator[tuple[str | None, str, Any]]:
    """Each key with the namelist that it was put in. No key is in two namelists, so the wrong one is no harm."""
    for title, section in entries(given, name):
        namelist = title.upper().lstrip("&")
        if namelist in NAMELISTS:
            yield from ((namelist, *entry) for entry in entries(section or {}, f"{name}.{namelist}"))
        elif title.lower().split("(")[0] in KEYWORDS:
            yield None, title, section
        elif namelist == "HUBBARD":
            raise WulfricError("The HUBBARD card is written from the structure's Hubbard terms, not from parameters.")
        else:
            raise WulfricError(f"{name} has {title}, which is none of the namelists {', '.join(NAMELISTS)}.")


def _check_known(key: str, namelist: str | None) -> None:
    if key in namelists.WRITTEN_FOR_US:
        raise WulfricError(f"Leave {key} out of {namelist}: the folders and the structure are written for you.")
    if key not in KEYWORDS:
        close = difflib.get_close_matches(key, KEYWORDS, 1, 0.7)
        remedy = f"Did you mean {close[0]}?" if close else f"If yours does, write {UNCHECKED}{key}."
        raise WulfricError(f"pw.x has no key {key} in {namelist}. {remedy}")


def _setting(key: str, indices: list[str], value: Any) -> Any:
    if key in VECTORS or INDICES.get(key) == (KIND,):
        return _by_index(key, indices, value)
    if key in INDICES:
        rows = [[*indices, value]] if indices else value
        return [_row(key, row) for row in (rows if isinstance(rows, list) else [rows])]
    if indices:
        raise WulfricError(f"{key} is no array, so it takes no index.")
    return _word(key, _typed(key, value)) if KEYWORDS[key].type is str else _typed(key, value)


def _by_index(key: str, indices: list[str], value: Any) -> Any:
    """An array with one index, from ``key(1)``, a mapping, a list of values, or a list of pairs."""
    if indices:
        pairs = [(",".join(indices), value)]
    elif isinstance(value, Mapping):
        pairs = list(entries(value, key))
    elif isinstance(value, list) and all(isinstance(each, list) and len(each) == 2 for each in value):
        pairs = [(str(index), each) for index, each in value]
    elif isinstance(value, list):
        pairs = [(str(index), each) for index, each in enumerate(value, 1)]
    elif key not in VECTORS:
        return _typed(key, value)
    else:
        pairs = [("", value)]
    if key in VECTORS and not {index for index, _ in pairs} <= set("123"):
        raise WulfricError(f"{key} must be a vector, such as [0, 0, 0.01].")
    if len(dict(pairs)) < len(pairs):
        raise WulfricError(f"{key} has two values for one index.")
    return {index: _typed(key, each) for index, each in pairs}


def _row(key: str, row: Any) -> list[Any]:
    names = INDICES[key]
    if not isinstance(row, list) or len(row) != len(names) + 1:
        raise WulfricError(f"{key} must be a list of rows [{', '.join(names)}, value], not with {row!r}.")
    sorts = [str if name == KIND else int for name in names]
    indices = [typed(index, sort, f"An index of {key}") for index, sort in zip(row, sorts, strict=False)]
    return [*indices, _typed(key, row[-1])]


def _add(keys: dict[str, Any], key: str, setting: Any) -> None:
    """The elements of an array may come one by one."""
    if key not in keys:
        keys[key] = setting
    elif isinstance(setting, dict) and isinstance(keys[key], dict) and not setting.keys() & keys[key].keys():
        keys[key] |= setting
    elif isinstance(setting, list) and not any(new[:-1] == old[:-1] for new in setting for old in keys[key]):
        keys[key] += setting
    else:
        raise WulfricError(f"{key} is given twice.")


def _typed(key: str, value: Any) -> Any:
    return typed(value, KEYWORDS[key].type, key)


def _word(key: str, word: str) -> str:
    if key not in CHOICES:
        return word.lower() if key in namelists.LOWER_CASE else word
    spellings = {choice.lower(): choice for choice in CHOICES[key]}
    if word.lower() not in spellings:
        raise WulfricError(f"Unknown {key} {word!r}. Choose one of {', '.join(CHOICES[key])}.")
    return spellings[word.lower()]
