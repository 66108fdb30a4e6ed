"""A structure on its way into the profile: checked and analysed first, and stored only then."""

import io
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, cast

from aiida import orm

from aiida_wulfric.calculations.reading import read_structure, reading_outputs
from aiida_wulfric.calculations.storing import Call, computed
from aiida_wulfric.formats.structures import Contents
from aiida_wulfric.nodes.results import READING, inputs_of, known_moments, outputs_of


class Loaded(NamedTuple):
    """A structure. For a file that was not read before, it comes with its reading, still unstored."""

    structure: orm.StructureData
    reading: Call | None = None

    @property
    def moments(self) -> orm.Data | None:
        """The magnetic moments that came with the structure."""
        return self.reading.outputs.get("magnetic_moments") if self.reading else known_moments(self.structure)

    @property
    def file(self) -> orm.SinglefileData | None:
        """The file that the structure was read from, if any."""
        if self.reading:
            return cast(orm.SinglefileData, self.reading.inputs["file"])
        made = self.structure.creator
        return inputs_of(made)["file"] if made is not None and made.process_type == READING else None

    def inputs(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The inputs of an analysis of this structure. Moments among the options go over its own."""
        inputs = {"structure": self.structure, "magnetic_moments": self.moments, **options}
        return {name: value for name, value in inputs.items() if value is not None}

    def stored(self, extras: Mapping[str, str] | None = None) -> "Loaded":
        """The structure as it is stored, with its file and its reading if they are new. See ``Call.store``."""
        if self.reading is None:
            return self
        process = self.reading.store(use_cache=False, extras=extras)  # a hit would replace the nodes in use
        if self.structure.is_stored:
            return self
        structure = outputs_of(process)["structure"]
        structure.label = self.structure.label
        return Loaded(structure)

    def repeated(self, call: Call, options: Mapping[str, Any]) -> Call:
        """A call that was computed before this structure was stored, now with the stored nodes as its inputs."""
        return call if call.inputs["structure"] is self.structure else replace(call, inputs=self.inputs(options))


def file_node(content: bytes, name: str) -> orm.SinglefileData:
    """An unstored node for a file."""
    return orm.SinglefileData(io.BytesIO(content), name.encode(errors="replace").decode())  # a name need not be text


def read(file: orm.SinglefileData, options: orm.Dict | None, parsed: Contents | None = None) -> Loaded:
    """The structure in a file, labelled with the file's name.

    :param parsed: what the file holds, if it has been read with these options already.
    """
    if parsed is None:
        reading = computed(read_structure, file=file, options=options)
    else:
        inputs = {"file": file} if options is None else {"file": file, "options": options}
        reading = Call(read_structure, inputs, reading_outputs(*parsed))
    reading.outputs["structure"].label = file.filename
    return Loaded(reading.outputs["structure"], reading)
