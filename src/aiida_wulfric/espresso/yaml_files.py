"""Reads YAML so that nothing in the file is lost or taken for something else."""

import re
from pathlib import Path
from typing import Any

import yaml

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.namelists import KEYWORDS
from aiida_wulfric.espresso.spelling import NUMBER, has_value
from aiida_wulfric.formats.structures.content import plain_text

_TAG = "tag:yaml.org,2002:"


def read_yaml(file: Path) -> Any:
    """What a file holds, in any common encoding."""
    try:
        text = plain_text(file.read_bytes())
    except OSError as error:
        raise WulfricError(f"Cannot read the overrides in {file}: {error.strerror}.") from None
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark, lines = error.problem_mark or error.context_mark, text.rstrip().split("\n")
        number = min(mark.line + 1 if mark else 1, len(lines))
        raise WulfricError(
            f"{file} is not valid YAML: {error.problem}, in line {number}: {lines[number - 1].strip()[:100]!r}"
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise WulfricError(f"{file} is not valid YAML: {str(error).splitlines()[0]}") from None


class _Loader(yaml.SafeLoader):
    """YAML 1.1 keeps the last of two equal keys, takes 020 for 16, 1e-8 for text, and nobelium for false."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.tag == f"{_TAG}merge":
                continue
            key.tag = f"{_TAG}str"
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            if _lacks_value(key.value, value, in_braces=bool(node.flow_style)):
                raise yaml.MarkedYAMLError(problem=f"{key.value} has no value", problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)

    def resolve(self, kind: type, value: str, implicit: tuple[bool, bool]) -> Any:
        if kind is yaml.ScalarNode and implicit[0] and re.fullmatch(NUMBER, value):
            if re.fullmatch(r"[-+]?0\d+", value):
                return f"{_TAG}str"  # a number where one is wanted, and an account's name elsewhere
            if not value.lstrip("+-").isdigit():
                return f"{_TAG}float"
        return super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]

    def construct_float(self, node: yaml.ScalarNode) -> float:
        node.value = node.value.lower().replace("d", "e")
        return self.construct_yaml_float(node)


_Loader.add_constructor(f"{_TAG}float", _Loader.construct_float)


def _lacks_value(key: str, value: yaml.Node, in_braces: bool) -> bool:
    """An empty section is harmless. What a missing space or a decimal comma leaves is dealt with in ``spelling``."""
    if value.tag != f"{_TAG}null" or value.value or has_value(key) or re.fullmatch(NUMBER, key):
        return False
    return in_braces or key.lower() in KEYWORDS
