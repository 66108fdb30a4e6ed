"""The STRUCTURE argument: a file, which needs no AiiDA until it is stored, or a node."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import Analysis, analyse, with_options
from aiida_wulfric.cli.console import load_profile, say
from aiida_wulfric.cli.options import READ_NAMES
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import parse_crystal, read_bytes

if TYPE_CHECKING:
    from aiida import orm

    from aiida_wulfric.workflows.batches.sources import Loaded


_DENSITY = {"reference_distance", "number_of_kpoints"}
_COURSE = {"path", "points", "with_time_reversal"}


class Subject:
    """A structure that was named on the command line, and the options that hold for it."""

    crystal: Crystal
    hubbard: list[Term] | None = None
    node: "orm.Node | None" = None

    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        self._name, (self._read_options, self.given) = Path(name).name, split_options(values)
        self._asked, self._takes_path = dict(self.given), "path" in values
        Options.checked(**self.given)
        if Path(name).exists():
            self._content = read_bytes(name)
            self.crystal = parse_crystal(self._content, self._name, **self._read_options)
        else:
            self._take_node(load_node(name))
        self.options = Options.checked(**self.given)

    def _take_node(self, node: "orm.Node") -> None:
        """A structure, a stored file, or what stands for an analysis, whose input and options then count."""
        from aiida import orm

        from aiida_wulfric.nodes.results import analyses_of, inputs_of
        from aiida_wulfric.nodes.structures import crystal_of, hubbard_terms

        self.node = self._source = node
        if not isinstance(node, orm.StructureData | orm.SinglefileData):
            if len(analyses := analyses_of(node)) != 1:
                raise WulfricError(f"Node {node.pk} is a {type(node).__name__}, not a structure or an analysis.")
            self._source, self.given = inputs_of(analyses[0])["structure"], self._over(analyses[0])
        loaded = self.loaded()
        self.crystal, self.hubbard = crystal_of(loaded.structure), hubbard_terms(loaded.structure)
        if isinstance(moments := loaded.moments, orm.List):
            self.crystal = with_options(self.crystal, Options(magnetic_moments=moments.get_list()))

    def _over(self, analysis: "orm.CalcFunctionNode") -> dict[str, Any]:
        """The options that were asked for, over those of a stored analysis."""
        from aiida_wulfric.nodes.results import inputs_of, outputs_of
        from aiida_wulfric.nodes.values import CELL_PORTS, PORTS, as_value

        record, names = outputs_of(analysis)["parameters"], PORTS if self._takes_path else CELL_PORTS
        stored = {name: as_value(node) for name, node in inputs_of(analysis).items() if name in names}
        stored |= {name: record[name] for name in ("convention", "cell") if name in names and record.get(name)}
        outdated = {"recipe"} | (_DENSITY if _DENSITY & self._asked.keys() else set())
        if self._asked.get("cell", stored.get("cell")) != stored.get("cell"):
            outdated.add("points")  # they are in the basis of the other cell
        return {name: value for name, value in stored.items() if name not in outdated} | self._asked

    def analysis(self) -> Analysis:
        """The analysis, of which nothing is stored."""
        return analyse(self.crystal, self.options, self.hubbard)

    def path(self) -> tuple[BandPath, SampledPath | None, Sequence[str]]:
        """The path, its points and the notes: as stored if the node has them, and no option asks for others."""
        stored = self._stored_analysis()
        if stored is not None and not self._asked:
            from aiida_wulfric.nodes.results import outputs_of, path_of, sampled_of

            return path_of(stored), sampled_of(stored), outputs_of(stored)["parameters"]["notes"]
        analysis = (self if stored is None else Subject(stored.uuid, {"path": None} | self._asked)).analysis()
        return analysis.path, analysis.sampled, analysis.notes

    def _stored_analysis(self) -> "orm.CalcFunctionNode | None":
        """The one whose cell is still meant. A standardized cell does not stand for a path in the input's."""
        if self.node is None or not self._asked.keys() <= _DENSITY | _COURSE:
            return None
        from aiida_wulfric.nodes.results import analyses_of, outputs_of

        for stored in analyses_of(self.node):
            if self.node is not self._source or outputs_of(stored)["parameters"].get("cell") != "input":
                return stored
        return None

    def warn_of_unwritten_terms(self) -> None:
        """No file that is written has a place for Hubbard terms."""
        if self.hubbard:
            say("Warning: The Hubbard terms are not written. Add them to the other code's input yourself.")

    def loaded(self) -> "Loaded":
        """The structure as a node. That of a file is not stored yet, and needs a profile."""
        from aiida import orm

        from aiida_wulfric.workflows.batches.sources import Loaded, file_node, read

        source: Any = file_node(self._content, self._name) if self.node is None else self._source
        if isinstance(source, orm.StructureData):
            return Loaded(source)
        return read(source, orm.Dict(self._read_options) if self._read_options else None)


def split_options(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Of the options that were given: those for reading a file, and those for the analysis. Both take pbc."""
    given = {name: value for name, value in values.items() if value is not None}
    reading = {name: value for name, value in given.items() if name in (*READ_NAMES, "pbc")}
    return reading, {name: value for name, value in given.items() if name not in READ_NAMES}


def load_node(identifier: str) -> "orm.Node":
    """The node with this PK, UUID or label."""
    missing = f"There is no file and no node {identifier!r}."
    try:
        load_profile()
    except WulfricError as error:
        raise WulfricError(f"{missing} {error}") from None
    from aiida import orm

    # As a label too, since AiiDA itself takes one such as CaF2 for the start of a UUID.
    searches: list[dict[str, Any]] = [{"label": identifier}]
    if re.fullmatch(r"[0-9]{1,9}", identifier):
        searches.insert(0, {"id": int(identifier)})
    if re.fullmatch(r"[0-9a-fA-F-]{4,36}", identifier):
        searches.append({"uuid": {"like": f"{identifier.lower()}%"}})
    for filters in searches:
        found = orm.QueryBuilder().append(orm.Node, filters=filters).limit(4).all(flat=True)
        if len(found) > 1:
            raise WulfricError(f"{identifier!r} names several nodes, such as {[node.pk for node in found]}. Give a PK.")
        if found:
            return orm.load_node(found[0].pk)
    raise WulfricError(missing)


def load_group(label: str) -> "orm.Group":
    """The group with this label."""
    load_profile()
    from aiida import orm

    found = orm.QueryBuilder().append(orm.Group, filters={"label": label}).all(flat=True)
    if len(found) != 1:
        raise WulfricError(f"There is no single group {label!r}. `verdi group list` shows the groups.")
    return orm.load_group(found[0].pk)
