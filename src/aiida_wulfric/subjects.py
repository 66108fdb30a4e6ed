"""A structure by its name: a file, which needs no AiiDA until it is stored, or a node."""

import hashlib
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aiida_wulfric.analysis.options import CELL_OPTIONS, PATH_OPTIONS, Options
from aiida_wulfric.analysis.reference import Reference
from aiida_wulfric.analysis.run import Analysis, analyse, reference_cells, with_options
from aiida_wulfric.analysis.series import options_to_follow
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import Contents, parse_contents, read_bytes

if TYPE_CHECKING:
    from aiida import orm

    from aiida_wulfric.calculations.loading import Loaded


_READ_OPTIONS = ("format", "block", "elements")
_DENSITY = {"reference_distance", "number_of_kpoints"}
_COURSE = {"path", "points", "with_time_reversal", "complete"}
_REFERENCE_KEY = "wulfric_reference_key"  # the extra by which the reading of a reference's file is found again


class Subject:
    """A structure, and the options that hold for it.

    :param name: a file, or the PK, UUID or label of a structure, a stored file or an analysis.
    :param values: options of ``read_crystal`` and of the analysis. They go over those of a stored analysis.
    :param profile: the AiiDA profile in which to look for a node, if not the loaded or the default one.
    :param with_path: whether the options for the path of a stored analysis count, or only those for its cells.
    """

    crystal: Crystal
    hubbard: list[Term] | None = None
    projectors: str | None = None  # of the Hubbard terms
    node: "orm.Node | None" = None
    _parsed: Contents | None = None  # what the file holds, so that it is read only once

    def __init__(
        self, name: str, values: Mapping[str, Any] | None = None, profile: str | None = None, with_path: bool = True
    ) -> None:
        self._name, (self._read_options, self.given) = Path(name).name, split_options(values or {})
        follows = "like" in self.given  # and so takes the reference's path, and not that of its own stored analysis
        self.given = with_reference(self.given, profile)
        if follows and not with_path:
            self.given = {name: value for name, value in self.given.items() if name not in PATH_OPTIONS}
        self._asked, self._takes_path = dict(self.given), with_path and not follows
        Options.checked(**self.given)
        if Path(name).exists():
            self._content = read_bytes(name)
            self._take(parse_contents(self._content, self._name, **self._read_options))
        else:
            from aiida_wulfric.nodes.finding import load_node

            self._take_node(load_node(name, profile))
        self.options = Options.checked(**self.given)

    def _take(self, contents: Contents) -> None:
        self._parsed, self.crystal = contents, contents.crystal
        if contents.hubbard is not None:
            self.hubbard, self.projectors = contents.hubbard

    def _take_node(self, node: "orm.Node") -> None:
        """A structure, a stored file, or what stands for an analysis, whose input and options then count."""
        from aiida import orm

        from aiida_wulfric.nodes.results import inputs_of, own_analyses
        from aiida_wulfric.nodes.structures import crystal_of, hubbard_of

        self.node = self._source = node
        if not isinstance(node, orm.StructureData | orm.SinglefileData):
            if len(analyses := own_analyses(node)) != 1:
                raise WulfricError(f"Node {node.pk} is a {type(node).__name__}, not a structure or an analysis.")
            self._source, self.given = inputs_of(analyses[0])["structure"], self._over(analyses[0])
        loaded = self.loaded()
        crystal = crystal_of(loaded.structure)
        if isinstance(moments := loaded.moments, orm.List):
            crystal = with_options(crystal, Options(magnetic_moments=moments.get_list()))
        self._take(Contents(crystal, hubbard_of(loaded.structure)))

    def _over(self, analysis: "orm.CalcFunctionNode") -> dict[str, Any]:
        """The options that were asked for, over those of a stored analysis."""
        from aiida_wulfric.nodes.results import inputs_of, outputs_of
        from aiida_wulfric.nodes.values import PORTS, as_value

        record, names = outputs_of(analysis)["parameters"], PORTS if self._takes_path else CELL_OPTIONS
        stored = {name: as_value(node) for name, node in inputs_of(analysis).items() if name in names}
        stored |= {name: record[name] for name in ("convention", "cell") if name in names and record.get(name)}
        outdated = {"recipe"} | (_DENSITY if _DENSITY & self._asked.keys() else set())
        if "convention" in self._asked and stored.get("like_options"):
            stored["like_options"].pop("convention", None)
        if self._asked.get("cell", stored.get("cell")) != stored.get("cell"):
            outdated.add("points")  # they are in the basis of the other cell
        return {name: value for name, value in stored.items() if name not in outdated} | self._asked

    def analysis(self) -> Analysis:
        """The analysis, of which nothing is stored."""
        return analyse(self.crystal, self.options, self.hubbard)

    def path(self) -> tuple[BandPath, SampledPath | None, Sequence[str]]:
        """The path, its points and the notes: as stored if the node has them, and no option asks for others."""
        host = self._host()
        stored: Any = self.node if host else self._stored_analysis()
        if stored is not None and not self._asked:
            from aiida_wulfric.nodes.results import cells_of, path_of, sampled_of

            return path_of(stored), sampled_of(stored), cells_of(stored).notes
        if host:
            raise WulfricError(
                f"An unfolded run has its host's path as stored. For another, give the host: PK {host.pk}."
            )
        analysis = (self if stored is None else Subject(stored.uuid, self._asked)).analysis()
        return analysis.path, analysis.sampled, analysis.notes

    def path_hubbard(self) -> Hubbard | None:
        """The Hubbard terms of the structure that ``path`` was found for, which may be a stored analysis's input."""
        if self._host():
            return None
        if (stored := self._stored_analysis()) is None:
            return None if self._parsed is None else self._parsed.hubbard
        from aiida_wulfric.nodes.results import inputs_of
        from aiida_wulfric.nodes.structures import hubbard_of

        return hubbard_of(inputs_of(stored)["structure"])

    def _host(self) -> "orm.StructureData | None":
        """That of an unfolded run."""
        return getattr(getattr(self.node, "outputs", None), "host", None)

    def _stored_analysis(self) -> "orm.CalcFunctionNode | None":
        """The one whose cell is still meant. A standardized cell does not stand for a path in the input's."""
        if self.node is None or not self._asked.keys() <= _DENSITY | _COURSE:
            return None
        from aiida_wulfric.nodes.results import outputs_of, own_analyses

        for stored in own_analyses(self.node):
            if self.node is not self._source or outputs_of(stored)["parameters"].get("cell") != "input":
                return stored
        return None

    def warn_of_unwritten_terms(self) -> None:
        """No structure file that is written has a place for Hubbard terms."""
        if self.hubbard:
            warnings.warn(
                "The Hubbard terms are not written. Add them to the other code's input yourself.",
                WulfricWarning,
                stacklevel=2,
            )

    def loaded(self) -> "Loaded":
        """The structure as a node. That of a file is not stored yet, and needs a profile."""
        from aiida import orm

        from aiida_wulfric.calculations.loading import Loaded, file_node, read

        options = orm.Dict(self._read_options) if self._read_options else None
        if self.node is None:
            return read(file_node(self._content, self._name), options, self._parsed)
        source: Any = self._source
        return Loaded(source) if isinstance(source, orm.StructureData) else read(source, options, self._parsed)

    def store(self, calcfunction: Any) -> "orm.CalcFunctionNode":
        """Store a calcfunction's call, and the file that its structure came from, both or neither."""
        from aiida_wulfric.calculations.storing import computed, whole_calls
        from aiida_wulfric.nodes.values import as_node

        options = {name: as_node(value) for name, value in self.given.items()}
        loaded = self.loaded()
        call = computed(calcfunction, **loaded.inputs(options))
        with whole_calls():
            loaded = loaded.stored()
            if "like" in options:
                options["like"] = as_node(with_stored_reference(self.given)["like"])
            return replace(call, inputs=loaded.inputs(options)).store()

    def as_reference(self) -> Reference:
        """The structure, for another to follow."""
        loaded = None if self.node is None else self.loaded()
        if loaded is not None and loaded.reading is None:
            return Reference(self.crystal, self.hubbard, node=loaded.structure)
        return Reference(self.crystal, self.hubbard, store=self._stored_once)

    def _stored_once(self) -> "orm.StructureData":
        """The structure of a file. An earlier reading of the same serves, so that a series has one reference."""
        from aiida import orm

        from aiida_wulfric.nodes.results import READING, outputs_of

        file = (self._name, self._content) if self.node is None else self._source.uuid
        key = hashlib.sha256(repr((file, self.as_reference().as_dict())).encode()).hexdigest()
        filters = {"process_type": READING, f"extras.{_REFERENCE_KEY}": key}
        known = orm.QueryBuilder().append(orm.CalcFunctionNode, filters=filters).first(flat=True)
        return outputs_of(known)["structure"] if known else self.loaded().stored({_REFERENCE_KEY: key}).structure


def with_reference(options: Mapping[str, Any], profile: str | None = None) -> dict[str, Any]:
    """The options, with the file or the node that ``like`` names in place of that name, and all that comes with it."""
    given = {name: value for name, value in options.items() if value is not None}
    if "like" not in given or isinstance(given["like"], Reference):
        return given
    try:
        named = _named_reference(given["like"], profile)
    except WulfricError as error:
        raise WulfricError(f"The reference is refused. {error}") from None
    given = options_to_follow(given, named.as_reference(), named.given)
    reference_cells(Options.checked(**given))  # what is wrong with it is wrong for every structure
    return given


def _named_reference(like: Any, profile: str | None) -> Subject:
    """A cell that an analysis made stands for that analysis."""
    if hasattr(like, "uuid"):
        like = like.store().uuid
    if not isinstance(like, str | os.PathLike):
        raise WulfricError(f"like takes a file or a node, not a {type(like).__name__}.")
    named = Subject(os.fspath(like), profile=profile)
    if named.node is None:
        return named
    from aiida_wulfric.nodes.results import own_analyses

    return next((Subject(analysis.uuid, profile=profile) for analysis in own_analyses(named.node)), named)


def with_stored_reference(options: Mapping[str, Any]) -> dict[str, Any]:
    """The same options, once the file of their reference is stored. Call it inside ``whole_calls()``."""
    reference = options.get("like")
    if not isinstance(reference, Reference) or reference.store is None:
        return dict(options)
    return {**options, "like": replace(reference, node=reference.store(), store=None)}


def split_options(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Of the options that were given: those for reading a file, and those for the analysis. Both take pbc."""
    given = {name: value for name, value in values.items() if value is not None}
    reading = {name: value for name, value in given.items() if name in (*_READ_OPTIONS, "pbc")}
    return reading, {name: value for name, value in given.items() if name not in _READ_OPTIONS}
