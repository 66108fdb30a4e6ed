"""Keys and values as people type them, half in YAML and half in Fortran."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from aiida_wulfric.errors import WulfricError

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d\d?|\d{4,}))([eEdD][-+]?\d+)?")  # 1,000 may be a thousand
_LOGICALS = {"true": True, "t": True, "false": False, "f": False}
_ASSIGNMENT = re.compile(r"""\s*([A-Za-z]\w*(?:\([^)]*\))?)\s*[=:]\s*('[^']*'|"[^"]*"|[^\s,=]+)[\s,]*""")
_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "one line of text, without quotes in it",
}


def entries(section: Any, name: str) -> Iterator[tuple[str, Any]]:
    """The keys and values of a section, also those that YAML left in one piece: ``nbnd = 20``, and ``nbnd:20``."""
    if isinstance(section, str) and _ASSIGNMENT.match(section):
        yield from _assignments(section, name)
        return
    if not isinstance(section, Mapping):
        raise WulfricError(f"{name} must be a mapping, not {section!r}.")
    previous = name
    for key, value in zip(map(str, section), section.values(), strict=True):
        if value is None and re.fullmatch(NUMBER, key):  # in {degauss: 0,02} the comma starts another entry
            raise WulfricError(f"{previous} is followed by a comma and {key}. Write a decimal point, or a [list].")
        if value is None and has_value(key):
            yield from _assignments(key, name)
        else:
            yield key.strip(), value
        previous = key


def has_value(key: str) -> bool:
    """Whether what YAML took for a key holds its value too."""
    return "=" in key or ":" in key


def typed(value: Any, sort: type, name: str) -> Any:
    """A value as a ``bool``, ``int``, ``float`` or ``str``. Text that can only mean such a value is understood."""
    found = value
    if isinstance(value, str):
        text = value.strip().removesuffix(",").rstrip()
        found = _unquoted(text) if sort is str else _value(_unquoted(text))
    is_number = type(found) in (int, float) and math.isfinite(found)
    if sort is bool and isinstance(found, bool):
        return found
    if sort is float and is_number:
        return found
    if sort is int and is_number and found == int(found):
        return int(found)
    if sort is str and type(found) in (str, int) and str(found).isprintable() and "'" not in str(found):
        return str(found)
    raise WulfricError(f"{name} must be {_WORDS[sort]}, not {value!r}.")


def _assignments(text: str, name: str) -> Iterator[tuple[str, Any]]:
    if _ASSIGNMENT.sub("", text).strip():
        raise WulfricError(f"{name} has {text!r}, which is not clear. Write it as `key: value`.")
    return ((key, _value(value)) for key, value in _ASSIGNMENT.findall(text))


def _value(text: str) -> Any:
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if re.fullmatch(NUMBER, text):
        with contextlib.suppress(ValueError):
            return int(text)
        return float(text.lower().replace("d", "e"))
    return _LOGICALS.get(text.lower().strip("."), _unquoted(text))


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else text
