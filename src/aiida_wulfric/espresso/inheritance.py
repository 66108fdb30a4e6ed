"""What the bands step takes from the first. Bands of another Hamiltonian than the density's look like any others."""

from collections.abc import Mapping
from typing import Any

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.parameters import Parameters

# Outside SYSTEM, these keys are part of the Hamiltonian.
_HAMILTONIAN = {
    "CONTROL": ("tefield", "dipfield", "gate", "twochem", "vdw_table_name", "symmetry_with_labels"),
    "ELECTRONS": ("tqr", "real_space", "tq_smoothing", "tbeta_smoothing"),
}
_BAND_COUNTS = ("nbnd", "nbnd_cond")
# Inside it, these are not, so a bands step may have its own.
_NOT_HAMILTONIAN = (
    *_BAND_COUNTS,
    *("occupations", "smearing", "degauss", "report", "ibrav", "la2f"),
    *("nosym", "nosym_evc", "noinv", "no_t_rev", "force_symmorphic", "use_all_frac"),
    *("starting_magnetization", "starting_charge", "starting_ns_eigenvalue", "starting_spin_angle", "angle1", "angle2"),
)
_FILES = ("vdw_table", "hubbard_file")


def inherited(scf: Parameters) -> Parameters:
    """The first step's parameters that hold for the bands step too."""
    system = {key: value for key, value in scf.get("SYSTEM", {}).items() if key not in _BAND_COUNTS}
    others = {
        namelist: {key: value for key, value in scf.get(namelist, {}).items() if key in keys}
        for namelist, keys in _HAMILTONIAN.items()
    }
    return {"SYSTEM": system} | {namelist: keys for namelist, keys in others.items() if keys}


def inherited_files(scf: Mapping[str, Any]) -> dict[str, Any]:
    """The files among the first step's ``pw`` that the Hamiltonian is read from."""
    return {name: scf[name] for name in _FILES if name in scf}


def check_same_hamiltonian(scf: Parameters, bands: Parameters) -> None:
    """Refuse a bands step that sets the Hamiltonian otherwise than the first.

    Two differences are made on purpose: a larger basis, and spin-orbit coupling by the force theorem.
    """
    if uses_force_theorem(bands):
        return
    for namelist, keys in inherited(bands).items():
        for key, value in keys.items():
            first = scf.get(namelist, {}).get(key)
            is_larger_basis = key == "ecutwfc" and value > (first or 0)
            if key not in _NOT_HAMILTONIAN and _meaning(key, value) != _meaning(key, first) and not is_larger_basis:
                raise WulfricError(
                    f"{key} is {'not set' if first is None else first} in the scf step and {value} in the bands step, "
                    "so the bands would not be those of the density. Set it for both."
                )


def uses_force_theorem(bands: Parameters) -> bool:
    """Whether the bands step turns a collinear density, to add spin-orbit coupling with other pseudopotentials."""
    return bool(bands.get("SYSTEM", {}).get("lforcet"))


def _meaning(key: str, value: Any) -> Any:
    """A switch that is off, a charge of 0 or a single spin is as good as no key."""
    if isinstance(value, str):
        value = value.lower()
    return None if not value or value == "none" or (key, value) == ("nspin", 1) else value
