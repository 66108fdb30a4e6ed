"""``setup``."""

from pathlib import Path

import click

from aiida_wulfric.cli.console import Command, Result, profile_name, say
from aiida_wulfric.crystallography.crystal.summary import table_text


@click.command(cls=Command)
@click.option("--prefix", metavar="DIR", type=click.Path(path_type=Path), help="[$XDG_DATA_HOME/aiida-wulfric]")
@click.option("--channel", metavar="URL", default="conda-forge", help="A mirror of conda-forge to download from.")
def setup(prefix: Path | None, channel: str) -> Result:
    """Install pw.x and the pseudopotentials SSSP, unless you have them, and register them in AiiDA."""
    from aiida_wulfric.espresso.setup import set_up
    from aiida_wulfric.espresso.used import code_text

    ready = set_up(prefix, profile_name(), say, channel)
    rows = {
        "pw.x": code_text(ready.code),
        "Pseudopotentials": ready.family.label,
        "Ready": f"{'Now' if ready.is_new else 'Nothing was left to do:'} `aiida-wulfric bands FILE` needs no option.",
    }
    return Result(table_text(rows), {"code": ready.code.uuid, "family": ready.family.label, "changed": ready.is_new})
