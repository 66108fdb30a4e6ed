"""The settings that pw.x has for each kind. They go by the kinds' names, since their numbers change with the cell."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.namelists import INDICES, KIND


def renamed(parameters: Mapping[str, Any], names: Mapping[str, str | Sequence[str]]) -> dict[str, Any]:
    """Parameters that go by name, for other kinds. Rows are sorted, so that equal settings compare equal.

    :param names: for each old name the new one, or those that the kind was split into. Others stay.
    """

    def new_names(kind: str) -> Sequence[str]:
        new = names.get(kind, kind)
        return [new] if isinstance(new, str) else new

    system = dict(parameters.get("SYSTEM", {}))
    for key in _per_kind(system):
        entries, at = _entries(system[key]), INDICES[key].index(KIND)
        rows = [[*row[:at], new, *row[at + 1 :]] for row in entries for new in new_names(row[at])]
        system[key] = _setting(key, rows)
    return {**parameters, "SYSTEM": system}


def by_name(system: Mapping[str, Any], kinds: Collection[str], notes: list[str]) -> dict[str, Any]:
    """A checked ``SYSTEM`` with each kind's number replaced by its name. How they count is added to the notes."""
    named = dict(system)
    for key in _per_kind(system):
        at, rows = INDICES[key].index(KIND), {}
        for row in _entries(_for_the_only_kind(key, system[key], kinds)):
            kind = _kind(key, row[at], kinds)
            if kind != row[at] and len(kinds) > 1:
                notes.append(
                    f"In {key}, kind {row[at]} is taken for {kind}, as kinds count in alphabetical order. "
                    "Give their names to be sure."
                )
            indices = (*row[:at], kind, *row[at + 1 : -1])
            if indices in rows:
                raise WulfricError(f"{key} is given twice for {kind}.")
            rows[indices] = [*indices, row[-1]]
        named[key] = _setting(key, list(rows.values()))
    return named


def _per_kind(system: Mapping[str, Any]) -> list[str]:
    return [key for key in system if KIND in INDICES.get(key, ())]


def _entries(setting: Any) -> list[list[Any]]:
    """Rows of the indices and then the value."""
    return [list(row) for row in (setting.items() if isinstance(setting, Mapping) else setting)]


def _setting(key: str, rows: list[list[Any]]) -> Any:
    return dict(rows) if INDICES[key] == (KIND,) else sorted(rows)


def _for_the_only_kind(key: str, setting: Any, kinds: Collection[str]) -> Any:
    """pw.x gives a lone value to the first kind, where a user may mean all."""
    if isinstance(setting, Mapping | list):
        return setting
    if len(kinds) > 1:
        raise WulfricError(f"Say which of the kinds {_listed(kinds)} {key} is for: {{{min(kinds)}: {setting}}}.")
    return dict.fromkeys(kinds, setting)


def _kind(key: str, given: str | int, kinds: Collection[str]) -> str:
    if given in kinds:
        return str(given)
    numbered = {str(number): kind for number, kind in enumerate(sorted(kinds), 1)}  # aiida-quantumespresso's order
    if str(given) not in numbered:
        raise WulfricError(
            f"{key} is given for the kind {given}, which the structure does not have. Its kinds are {_listed(kinds)}."
        )
    return numbered[str(given)]


def _listed(kinds: Collection[str]) -> str:
    return ", ".join(sorted(kinds))
