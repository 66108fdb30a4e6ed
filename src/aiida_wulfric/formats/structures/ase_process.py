"""The process that ``ase_formats`` starts. In each folder that it is told, it answers the request in a fork."""

import contextlib
import dataclasses
import json
import os
import sys
import time
from pathlib import Path
from typing import Any, cast

import ase.io

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.ase_gaps import site_labels
from aiida_wulfric.formats.structures.atoms import crystal_from_atoms
from aiida_wulfric.formats.structures.runs import LAST_OF_MANY, chosen_step
from aiida_wulfric.formats.structures.source import FORMAT_OPTION, Source, quoted

MEMORY = 3 * 2**30  # bytes
SECONDS = 4  # of processor time, and as much again for every 8 MiB of the file


def answer(file: Path, format: str, source: Source) -> dict[str, Any]:
    """The crystal as plain data, with the doubts about it."""
    frames = cast(list[ase.Atoms], ase.io.read(file, ":", format))
    if not frames:
        raise WulfricError(f"ASE finds no structure in this as {format}.")
    if len(frames) > 1 and source.block is None:
        source.doubts.append(LAST_OF_MANY.format(count=len(frames)))
    atoms = frames[chosen_step(source, len(frames))]
    crystal = crystal_from_atoms(atoms, source, site_labels(atoms, file.read_text("utf-8", "replace"), format))
    fields = {
        "cell": crystal.cell.tolist(),
        "positions": crystal.positions.tolist(),
        "kinds": crystal.kinds,
        "pbc": crystal.pbc,
        "magmoms": None if crystal.magmoms is None else crystal.magmoms.tolist(),
        "species": {kind: dataclasses.asdict(each) for kind, each in crystal.species.items()},
    }
    return {"crystal": fields, "doubts": source.doubts}


def limit_resources(size: int) -> None:
    """Bound this process, as far as the system allows."""
    if sys.platform != "win32":
        import resource

        seconds = round(time.process_time() + SECONDS * (1 + size / 2**23))
        limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: seconds, resource.RLIMIT_AS: MEMORY}
        for kind, limit in limits.items():
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit))


def answer_in(folder: str) -> None:
    """Read ``structure`` as ``request.json`` asks, and write ``answer.json``."""
    os.chdir(folder)
    file, request = Path("structure"), json.loads(Path("request.json").read_text())
    format = request.pop("format")
    limit_resources(file.stat().st_size)
    try:
        result = answer(file, format, Source(b"", "", **request))
    except WulfricError as error:
        result = {"refusal": str(error)}
    except Exception as error:  # ASE's errors have no common type
        cause = quoted(f"{type(error).__name__}: {error}", 120)
        result = {"refusal": f"ASE cannot read this as {format}: {cause}. For another, pass {FORMAT_OPTION}."}
    Path("draft.json").write_text(json.dumps(result))
    Path("draft.json").rename("answer.json")  # so that a process that is stopped leaves no half of one


def main() -> None:
    """Take a folder from each line of standard input, and write a line when it is done."""
    replies, sys.stdout = sys.stdout, sys.stderr  # some of ASE's readers print
    for line in sys.stdin:
        if sys.platform == "win32":  # with no fork, a process serves once
            return answer_in(json.loads(line))
        if not (child := os.fork()):
            try:
                os.dup2(sys.stderr.fileno(), replies.fileno())  # only the parent replies
                answer_in(json.loads(line))
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        print("done", file=replies, flush=True)


if __name__ == "__main__":
    main()
