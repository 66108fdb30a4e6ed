"""``bands``."""

from pathlib import Path
from typing import Any

import click

from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_profile, say
from aiida_wulfric.cli.pw import PwChoices, pw_options
from aiida_wulfric.cli.reports import report
from aiida_wulfric.cli.subjects import Subject
from aiida_wulfric.errors import WulfricError


@click.command(cls=Command)
@options.structure
@pw_options
@click.option("-o", "--output", metavar="FILE", type=click.Path(path_type=Path), help="[FORMULA-bands-PK.png]")
@options.force
@options.path
@options.dry_run
def bands(structure: str, submit: bool, output: Path | None, force: bool, dry_run: bool, **values: Any) -> Result:
    """Compute the bands with pw.x, print the gap, and save a plot."""
    choices = PwChoices.taken_from(values)
    if submit and output:
        raise WulfricError("--submit returns before there are bands, so draw them later, with `plot PK --kind bands`.")
    subject = Subject(structure, values)
    analysis = subject.analysis()

    from aiida import engine

    from aiida_wulfric import plots
    from aiida_wulfric.analysis.run import analyse
    from aiida_wulfric.calculations.storing import transaction
    from aiida_wulfric.cli.running import check_daemon, clear_up, run_here
    from aiida_wulfric.espresso.failures import failure_reason
    from aiida_wulfric.espresso.steps import check_computable
    from aiida_wulfric.nodes.results import bands_of
    from aiida_wulfric.nodes.values import options_of
    from aiida_wulfric.workflows.bands import BandsWorkChain

    check_computable(analysis)
    choices.check(subject.crystal.composition)
    plots.check_output(output or "bands.png", force or output is None)
    if dry_run:
        return report(analysis)
    load_profile(create=True)
    clear_up()
    if submit:
        check_daemon()

    loaded = subject.loaded()
    with transaction():  # a refusal takes back the code and the family too
        keywords = choices.keywords(subject.crystal.composition)
        keywords |= {"magnetic_moments": loaded.moments} | subject.given
        builder = BandsWorkChain.get_builder_from_protocol(structure=loaded.structure, **keywords)
        loaded.store()
    analysis = analyse(subject.crystal, options_of(builder), subject.hubbard)  # with the protocol's distance
    if submit:
        node = engine.submit(builder)
        later = f"Draw the result with `aiida-wulfric plot {node.pk} --kind bands --output bands.png`."
        return report(analysis, node, {"Submitted": later}, {"gap": None})

    found = analysis.standardized
    say(f"{found.primitive.formula}: {found.variant}, {len(analysis.sampled.kpoints)} k-points on {analysis.path.text}")
    node = run_here(builder)
    if not node.is_finished_ok:
        raise WulfricError(node.exit_message or f"The run stopped: {failure_reason(node)}")
    result = bands_of(node)
    for note in result.notes:
        say(f"Warning: {note}")
    output = output or Path(f"{found.primitive.formula}-bands-{node.pk}.png")
    plots.plot_bands(result, output, force=True)
    data = {"gap": result.gap.gap, "band_gap": node.outputs.band_gap.get_dict(), "plot": str(output)}
    return report(analysis, node, {"Gap": str(result.gap), **_magnetization(node), "Plot": str(output)}, data)


def _magnetization(node: Any) -> dict[str, str]:
    """Moments can die out on the way to self-consistency, and the bands would not say so."""
    total, absolute = (node.outputs.scf_parameters.get(f"{name}_magnetization") for name in ("total", "absolute"))
    if absolute is None:
        return {}
    net = f", {total:.2f} in total" if isinstance(total, float) else ""
    return {"Magnetization": f"{absolute:.2f} Bohr magnetons in the cell, regardless of sign{net}"}
