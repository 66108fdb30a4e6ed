"""``verify``."""

from collections.abc import Mapping

import click

from aiida_wulfric.cli.console import Command, Result, load_group, load_node
from aiida_wulfric.errors import WulfricError


@click.command(cls=Command)
@click.argument("nodes", metavar="[NODE]...", nargs=-1)
@click.option("--group", metavar="LABEL", help="Verify the analyses of this group.")
def verify(nodes: tuple[str, ...], group: str | None) -> Result:
    """Recompute stored analyses, and say what differs. Stores nothing."""
    if bool(nodes) == (group is not None):
        raise WulfricError("Give nodes or --group, but not both.")
    chosen = [load_node(node) for node in nodes] if group is None else load_group(group)
    from aiida_wulfric import calculations

    lines, results, versions = [], [], set()
    for each in calculations.verify(chosen):
        then, now = dict(each.versions_then), dict(each.versions_now)
        versions.add(f"Stored with {_text(then)}; recomputed with {_text(now)}.")
        lines += [f"Analysis {each.node.pk} ({_text(then)}): {difference}" for difference in each.differences]
        results.append({"uuid": each.node.uuid, "differences": each.differences, "then": then, "now": now})
    if not results:
        raise WulfricError("There is no finished analysis of aiida-wulfric among these nodes.")
    differing = sum(bool(result["differences"]) for result in results)
    lines += [*sorted(versions), f"{len(results) - differing} of {len(results)} analyses are reproduced."]
    return Result(
        "\n".join(lines), {"verified": len(results), "differing": differing, "results": results}, not differing
    )


def _text(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in sorted(versions.items()))
