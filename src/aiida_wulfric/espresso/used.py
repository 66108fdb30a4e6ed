"""What a run of bands is computed with, as a paper has to state it."""

from typing import Any, NamedTuple

from aiida import orm

from aiida_wulfric.espresso.functionals import usual_name
from aiida_wulfric.espresso.pseudos import families, stated_functional

SETTING_NOTES = "wulfric_setting_notes"  # the extra of a run that says what was changed on the user's behalf


class Used(NamedTuple):
    """The program and the settings of the self-consistent step. Cutoffs are in Ry."""

    code: str
    version: str | None
    family: str | None
    pseudos: dict[str, str]  # the file of each element
    functional: str | None
    cutoff: float
    density_cutoff: float
    mesh: list[int] | None
    notes: list[str]

    def summary(self) -> dict[str, str]:
        """The rows of a report."""
        files = ", ".join(self.pseudos.values())
        mesh = {"Mesh": "×".join(map(str, self.mesh))} if self.mesh else {}
        return {
            "pw.x": f"{self.version}, {self.code}" if self.version else self.code,
            "Pseudopotentials": f"{self.family} ({files})" if self.family else files,
            "Functional": str(self.functional),
            "Cutoffs": f"{self.cutoff:g} Ry for the wave functions, {self.density_cutoff:g} Ry for the density",
            **mesh,
            **setting_rows(self.notes),
        }


def used_by(run: orm.ProcessNode) -> Used:
    """What a finished ``wulfric.bands`` used."""
    results = run.outputs.scf_parameters
    job = results.creator
    system, pseudos = job.inputs.parameters["SYSTEM"], [job.inputs.pseudos[kind] for kind in job.inputs.pseudos]
    return Used(
        code=code_text(job.inputs.code),
        version=results.get("creator_version"),
        family=_family(run, pseudos),
        pseudos={pseudo.base.attributes.get("element"): pseudo.filename for pseudo in pseudos},
        functional=results.get("dft_exchange_correlation"),
        cutoff=system["ecutwfc"],
        density_cutoff=system.get("ecutrho", 4 * system["ecutwfc"]),
        mesh=job.inputs.kpoints.base.attributes.get("mesh", None),
        notes=run.base.extras.get(SETTING_NOTES, []),
    )


def planned_rows(inputs: Any) -> dict[str, str]:
    """The same rows as far as they are known beforehand, from a builder or from the inputs of a stored run."""
    scf = inputs["scf"]
    pw, system = scf["pw"], scf["pw"]["parameters"]["SYSTEM"]
    pseudos = sorted((pw["pseudos"][kind] for kind in pw["pseudos"]), key=lambda pseudo: pseudo.element)
    stated = stated_functional(pseudos[0])
    planned = Used(
        code=code_text(pw["code"]),
        version=None,
        family=inputs["pseudo_family"].value if "pseudo_family" in inputs else None,
        pseudos={pseudo.element: pseudo.filename for pseudo in pseudos},
        functional=system.get("input_dft") or usual_name(stated) or stated,
        cutoff=system["ecutwfc"],
        density_cutoff=system.get("ecutrho", 4 * system["ecutwfc"]),
        mesh=scf["kpoints"].base.attributes.get("mesh", None) if "kpoints" in scf else None,
        notes=[],
    )
    spaced = {} if "kpoints" in scf else {"Mesh": f"at most {scf['kpoints_distance'].value:g} /Å between k-points"}
    return planned.summary() | spaced


def setting_rows(notes: list[str]) -> dict[str, str]:
    """The row of a report on what was changed in the settings, if anything was."""
    return {"Settings": "\n".join(notes)} if notes else {}


def magnetization_rows(run: orm.ProcessNode) -> dict[str, str]:
    """The row of a report on the moments that a run ended with, if it had any to start with."""
    results = run.outputs.scf_parameters
    if not (results.get("lsda") or results.get("do_magnetization")):
        return {}
    total, absolute = results.get("total_magnetization"), results.get("absolute_magnetization") or 0
    net = f", {total:z.2f} in total" if results.get("lsda") and total is not None else ""
    return {"Magnetization": f"{absolute:.2f} Bohr magnetons in the cell, regardless of sign{net}"}


def code_text(code: orm.AbstractCode) -> str:
    """A code's program, and its name in AiiDA."""
    return f"{code.get_executable()} ({code.full_label})"


def _family(run: orm.ProcessNode, pseudos: list[orm.Node]) -> str | None:
    """The family that the run names, unless its files were replaced after the builder was made."""
    if "pseudo_family" not in run.inputs:
        return None
    label: str = run.inputs.pseudo_family.value
    family = families().get(label)
    return label if family is None or {each.pk for each in pseudos} <= {each.pk for each in family.nodes} else None
