"""The inputs of a batch, files or stored structures, taken one at a time."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, cast

from aiida import orm

from aiida_wulfric.calculations.loading import Loaded, file_node, read
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import is_structure_file, read_bytes
from aiida_wulfric.workflows.batches import ledger

Source: TypeAlias = str | os.PathLike[str] | orm.Group | orm.Data


class Item(NamedTuple):
    """One input: a file, or the PK of a node."""

    name: str
    place: Path | int


def listed(sources: Source | Iterable[Source]) -> list[Item]:
    """Each input once, in order. A folder stands for the structure files anywhere under it."""
    every: Any = [sources] if isinstance(sources, str | os.PathLike | orm.Group | orm.Data) else sources
    items: dict[Path | int, Item] = {}
    for source in every:
        for item in _items(source):
            items.setdefault(item.place, item)
    if not items:
        raise WulfricError("There is no structure among the inputs.")
    return list(items.values())


def _items(source: Source) -> Iterator[Item]:
    if isinstance(source, orm.Data):
        yield Item(source.store().label or f"node {source.pk}", source.pk or 0)
    elif isinstance(source, orm.Group):
        query = orm.QueryBuilder().append(orm.Group, filters={"id": source.pk}, tag="group")
        query.append(orm.Data, with_group="group", project=["id", "label"])
        yield from (Item(label or f"node {pk}", pk) for pk, label in sorted(query.all()))
    elif Path(source).is_dir():
        files = (file for file in sorted(Path(source).rglob("*")) if file.is_file() and is_structure_file(file))
        yield from (Item(str(file), file.resolve()) for file in files)
    else:
        yield Item(os.fspath(source), Path(source).resolve())


class Loader:
    """Loads inputs. A file that an earlier batch read, from the same place and unchanged, is not read again."""

    def __init__(self, read_options: Mapping[str, Any] | None) -> None:
        self._options = {name: value for name, value in (read_options or {}).items() if value is not None}
        self._options_node = orm.Dict(self._options) if self._options else None
        query = orm.QueryBuilder().append(
            orm.CalcFunctionNode,
            filters={"extras": {"has_key": ledger.EXTRA}},
            project=f"extras.{ledger.EXTRA}",
            tag="c",
        )
        query.append(orm.StructureData, with_incoming="c", edge_filters={"label": "structure"}, project="id")
        self._read: dict[str, int] = dict(map(tuple, query.all()))

    def __call__(self, item: Item) -> tuple[Loaded, dict[str, str]]:
        """The structure, and the extras by which its reading will be known."""
        if isinstance(item.place, int):
            node = orm.load_node(item.place)
            if isinstance(node, orm.StructureData):
                return Loaded(node), {}
            if not isinstance(node, orm.SinglefileData):
                raise WulfricError(f"It is a {type(node).__name__}, and neither a structure nor a file.")
            key = ledger.digest(node.uuid, self._options)
            return self._known(key) or read(node, self._options_node), {ledger.EXTRA: key}
        content = read_bytes(item.name)
        key = ledger.digest(str(item.place), hashlib.sha256(content).hexdigest(), self._options)
        return self._known(key) or read(file_node(content, Path(item.name).name), self._options_node), {
            ledger.EXTRA: key
        }

    def _known(self, key: str) -> Loaded | None:
        return Loaded(cast(orm.StructureData, orm.load_node(self._read[key]))) if key in self._read else None
