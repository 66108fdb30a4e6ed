"""The inputs of a batch, files or stored structures, taken one at a time."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from aiida import orm

from aiida_wulfric.calculations.loading import Loaded, file_node, read
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import is_structure_file, read_bytes
from aiida_wulfric.nodes.listing.rows import FOLDER
from aiida_wulfric.nodes.results import READING, outputs_of
from aiida_wulfric.workflows.batches import ledger
from aiida_wulfric.workflows.digests import digest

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
    elif os.path.isdir(source):  # noqa: PTH112 (Path's raises for a name that is too long)
        files = (file for file in sorted(Path(source).rglob("*")) if file.is_file() and is_structure_file(file))
        yield from (Item(str(file), file.resolve()) for file in files)
    else:
        yield Item(os.fspath(source), Path(os.path.realpath(source)))  # Path's raises for a loop of links


class Loader:
    """Loads inputs. A file that any batch has read, from the same place and unchanged, is not stored again."""

    def __init__(self, read_options: Mapping[str, Any] | None) -> None:
        self._options = {name: value for name, value in (read_options or {}).items() if value is not None}
        self._options_node = orm.Dict(self._options) if self._options else None
        self._readings: dict[str, int] = {}  # the PK for each key
        self._newest = 0
        self._catch_up()

    def load(self, item: Item) -> tuple[Loaded, str]:
        """The structure, and the key by which its reading is known."""
        if isinstance(item.place, Path):
            content = read_bytes(item.name)
            key = digest(str(item.place), hashlib.sha256(content).hexdigest(), self._options)
            return self._known(key) or read(file_node(content, Path(item.name).name), self._options_node), key
        node = orm.load_node(item.place)
        if isinstance(node, orm.StructureData):
            return Loaded(node), ""
        if not isinstance(node, orm.SinglefileData):
            raise WulfricError(f"It is a {type(node).__name__}, and neither a structure nor a file.")
        key = digest(node.uuid, self._options)
        return self._known(key) or read(node, self._options_node), key

    def latest(self, loaded: Loaded, key: str) -> Loaded:
        """Under the profile's lock: the structure that another batch has read meanwhile, or else this one."""
        if loaded.reading is None:
            return loaded
        self._catch_up()
        return self._known(key) or loaded

    def options_for(self, loaded: Loaded) -> orm.Dict | None:
        """The node that a new reading shares with the others."""
        return None if loaded.reading is None else self._options_node

    def store(self, item: Item, loaded: Loaded, key: str) -> Loaded:
        """The structure as it is stored. That of a new file remembers the folder, as it was given."""
        stored, folder = loaded.stored({ledger.EXTRA: key}), Path(item.name).parent
        if loaded.reading is not None and isinstance(item.place, Path):
            stored.structure.base.extras.set(FOLDER, str(folder).encode(errors="replace").decode())
        return stored

    def _catch_up(self) -> None:
        """Batches store their readings one at a time, so one that is new has a higher PK than any that was seen."""
        filters = {"process_type": READING, "id": {">": self._newest}}
        query = orm.QueryBuilder().append(orm.Node, filters=filters, project=[f"extras.{ledger.EXTRA}", "id"])
        for key, pk in query.all():
            if key is not None:
                self._readings[key], self._newest = pk, max(pk, self._newest)

    def _known(self, key: str) -> Loaded | None:
        return Loaded(outputs_of(orm.load_node(self._readings[key]))["structure"]) if key in self._readings else None
