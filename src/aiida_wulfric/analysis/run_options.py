"""The options that say which steps a run of bands has, each declared once. Their ports and flags follow from this."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from aiida_wulfric.errors import WulfricError, check_choice


class RunOption(NamedTuple):
    """A switch, or a choice among words."""

    flag: str
    help: str
    choices: tuple[str, ...] = ()
    bare: str | None = None  # the choice that the flag alone stands for, and ``True``


RUN_OPTIONS = {
    "relax": RunOption(
        "--relax", "Relax first: the `cell` with the atoms, or only their `positions`.", ("cell", "positions"), "cell"
    ),
    "gap": RunOption(
        "--gap", "Search the whole `zone` for the band edges (the default), or only the `path`.", ("zone", "path")
    ),
    "reuse": RunOption("--reuse/--no-reuse", "Take the steps that this profile has computed before (the default)."),
}


def checked_run_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were given, as plain values. Refuses one that is none of its choices."""
    checked = {}
    for name, value in values.items():
        declared = RUN_OPTIONS[name]
        if declared.bare and isinstance(value, bool):
            value = declared.bare if value else None
        if value is None:
            continue
        if declared.choices:
            check_choice(name, value, declared.choices)
        elif not isinstance(value, bool):
            raise WulfricError(f"{name} must be True or False, not {value!r}.")
        checked[name] = value
    return checked
