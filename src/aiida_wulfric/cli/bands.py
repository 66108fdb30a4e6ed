"""``bands``."""

from pathlib import Path
from typing import Any

import click

from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_profile, load_subject, profile_name, say, say_notes
from aiida_wulfric.cli.pw import pw_options
from aiida_wulfric.cli.reports import report
from aiida_wulfric.cli.show import bands_report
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
    from aiida import engine

    from aiida_wulfric import plots
    from aiida_wulfric.cli.running import check_daemon, clear_up, run_here
    from aiida_wulfric.espresso.choices import PwChoices
    from aiida_wulfric.espresso.failures import failure_reason
    from aiida_wulfric.espresso.used import setting_rows
    from aiida_wulfric.nodes.orbitals import dos_if_any
    from aiida_wulfric.nodes.results import bands_of
    from aiida_wulfric.workflows.requests import BandsRequest

    if submit and output:
        raise WulfricError("--submit returns before there are bands, so draw them later, with `plot PK --kind bands`.")
    plots.check_output(output or "bands.png", force or output is None)
    choices = PwChoices.taken_from(values)
    request = BandsRequest(load_subject(structure, values), choices)
    relaxes = "relax" in choices.steps
    caveat = {"Relaxation": "The above is the structure before it, with the default path."} if relaxes else {}
    if dry_run:
        _, analysis, settings, notes = request.rehearsed(profile_name())
        return report(analysis, rows=caveat | settings | setting_rows(notes)).with_data(setting_notes=notes)
    request.check(profile_name())
    load_profile(create=True)
    clear_up()
    if submit:
        check_daemon()

    builder, analysis, settings, notes = request.prepared()
    if submit:
        node = engine.submit(builder)
        later = f"Draw the result with `aiida-wulfric plot {node.pk} --kind bands --output bands.png`."
        rows = caveat | settings | setting_rows(notes) | {"Submitted": later}
        return report(analysis, node, rows).with_data(gap=None)

    found = analysis.standardized
    path = f"{len(analysis.sampled.kpoints)} k-points on {analysis.path.text}"
    say(f"{found.primitive.formula}: {found.variant}, {'to be relaxed first' if relaxes else path}")
    say_notes(notes)
    node = run_here(builder)
    if not node.is_finished_ok:
        raise WulfricError(node.exit_message or f"The run stopped: {failure_reason(node)}")
    output = output or Path(f"{node.label}-bands-{node.pk}.png")
    plots.plot_bands(bands_of(node), output, dos=dos_if_any(node), force=True)
    return bands_report(node, {"Plot": str(output)}).with_data(plot=str(output))
