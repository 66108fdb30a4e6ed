"""The flags that say how pw.x is run. ``espresso.choices`` takes their values."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from aiida_wulfric.analysis.run_options import RUN_OPTIONS
from aiida_wulfric.cli.options import together


def _run_flag(name: str) -> Callable[[Any], Any]:
    declared = RUN_OPTIONS[name]
    text = declared.help.replace("`", "'")
    parsing: dict[str, dict[str, Any]] = {
        "switch": {"is_flag": True, "default": None},
        "choice": {"type": click.Choice(declared.choices)},
        "number": {"type": float},
        "code": {"metavar": "CODE_OR_PATH"},
    }
    bare: dict[str, Any] = {"is_flag": False, "flag_value": declared.bare} if declared.bare else {}
    return click.option(declared.flag, name, help=text, **parsing[declared.kind], **bare)


# fmt: off
pw_options = together(
    *map(_run_flag, RUN_OPTIONS),
    click.option("--code", metavar="CODE", help="A pw.x code in AiiDA [the one on the PATH, or else setup's]."),
    click.option("--pseudo-family", metavar="LABEL", help="A family of aiida-pseudo. By default, the newest SSSP."),
    click.option("--pseudos", metavar="DIR", type=click.Path(path_type=Path), help="A folder of UPF files."),
    click.option("--cutoff", metavar="RY", type=float, help="The cutoff of the wave functions; --pseudos needs it."),
    click.option("--protocol", type=click.Choice(["fast", "balanced", "stringent"]), help="[balanced]"),
    click.option("--electronic-type", type=click.Choice(["metal", "insulator"], case_sensitive=False),
                 help="metal, the default, smears the occupations and suits insulators too."),
    click.option("--spin-orbit", is_flag=True, help="Include spin-orbit coupling."),
    click.option("--overrides", metavar="FILE", type=click.Path(path_type=Path), help="YAML over the protocol."),
    click.option("--machines", type=click.IntRange(1), help="Nodes for each job."),
    click.option("--processes", type=click.IntRange(1), help="MPI processes on each node."),
    click.option("--queue", metavar="NAME", help="The scheduler's queue or partition."),
    click.option("--account", metavar="NAME", help="The account that the scheduler charges."),
    click.option("--walltime", metavar="SECONDS", type=click.IntRange(1), help="The time limit of each job."),
    click.option("--submit", is_flag=True, help="Hand the work to AiiDA's daemon, and return."),
)
# fmt: on
