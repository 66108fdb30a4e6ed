"""SSSP, the standard solid-state pseudopotentials: the families of a profile, and new ones from conda-forge's files."""

import re
from pathlib import Path

from aiida import orm

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.pseudos import families, stored_family, upf_files
from aiida_wulfric.espresso.sssp_cutoffs import CUTOFFS, SETS

VERSION = "1.1.2"  # aiida-pseudo's labels have two numbers, so its families and these never collide
_LABEL = re.compile(r"SSSP/(?P<version>\d+(\.\d+)*)/(?P<functional>[^/]+)/(?P<set>[^/]+)")


def default_family(protocol: str | None = None) -> orm.Group | None:
    """The newest SSSP. The protocol only chooses between the sets of one version and one functional."""
    known = families()
    wanted = "precision" if protocol == "stringent" else "efficiency"

    def rank(label: re.Match[str]) -> tuple[list[int], str, bool]:
        return [int(number) for number in label["version"].split(".")], label["functional"], label["set"] == wanted

    best = max(filter(None, map(_LABEL.fullmatch, known)), key=rank, default=None)
    return None if best is None else known[best[0]]


def installed_family(label: str | None = None, protocol: str | None = None) -> orm.Group:
    """The family with this label, or else the default one."""
    if label is not None:
        if label not in (known := families()):
            raise WulfricError(f"No pseudopotential family is called {label!r}. Installed: {sorted(known)}.")
        return known[label]
    if family := default_family(protocol):
        return family
    raise WulfricError(
        "No SSSP family of pseudopotentials is installed. Run `aiida-wulfric setup` or `aiida-pseudo install sssp`, "
        "or pass --pseudos DIR with a folder of UPF files and --cutoff in Ry."
    )


def register_sets(folder: Path) -> list[orm.Group]:
    """A family for each set in the folder of conda-forge's package, with the recommended cutoffs."""
    return [
        stored_family(
            f"SSSP/{VERSION}/PBE/{name}",
            upf_files(folder / name, CUTOFFS),
            {element: cutoffs[index] for element, cutoffs in CUTOFFS.items()},
            f"SSSP {VERSION} for PBE, {name}, from conda-forge. Cite npj Comput. Mater. 4, 72 (2018).",
        )
        for index, name in enumerate(SETS)
    ]
