"""The command line, as ``aiida-wulfric`` and ``verdi data wulfric``. Heavy imports happen inside the commands."""

import click

from aiida_wulfric import __version__
from aiida_wulfric.cli.analysis import kpath, scan, standardize
from aiida_wulfric.cli.bands import bands
from aiida_wulfric.cli.batch import batch
from aiida_wulfric.cli.exports import export
from aiida_wulfric.cli.listing import list_results
from aiida_wulfric.cli.pictures import lattice, plot
from aiida_wulfric.cli.setup import setup
from aiida_wulfric.cli.show import show
from aiida_wulfric.cli.verification import verify


@click.group(
    "wulfric",
    commands=[setup, kpath, standardize, scan, bands, plot, lattice, export, batch, list_results, show, verify],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="aiida-wulfric")
def wulfric() -> None:
    """Standardized cells, high-symmetry k-paths and band structures.

    STRUCTURE is a file, or the PK, UUID or label of a node.
    """
