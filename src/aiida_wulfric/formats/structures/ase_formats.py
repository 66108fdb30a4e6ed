"""The other formats that ASE reads.

Those readers trust their input: a wrong count takes all memory, and a cut file can loop for ever. So they
run in a process of their own, which has limits, and an empty folder in which to look for other files.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.ase_gaps import checked_text
from aiida_wulfric.formats.structures.source import FORMAT_OPTION, Source

_WAIT = 60  # seconds. The process limits its own processor time more tightly, where the system lets it.


def read_with_ase(source: Source, format: str) -> Crystal:
    """The crystal in a file of this ASE format."""
    answer = json.loads(_answer(source, format))
    if "refusal" in answer:
        raise WulfricError(answer["refusal"])
    source.doubts.extend(answer["doubts"])
    return Crystal(**answer["crystal"])


def _answer(source: Source, format: str) -> str:
    request = {"format": format, "block": source.block, "elements": source.elements, "pbc": source.pbc}
    content = source.content if format == "traj" else checked_text(source, format).encode()
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path if entry),
        "PATH": "",  # ASE would otherwise start CASTEP to ask for its keywords
        "OPENBLAS_NUM_THREADS": "1",  # each thread reserves memory, which counts against the limit
    }
    try:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "structure").write_bytes(content)
            subprocess.run(
                [sys.executable, "-m", f"{__package__}.ase_process"],
                input=json.dumps(request).encode(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=environment,
                timeout=_WAIT,
                check=True,
            )
            return (folder / "answer.json").read_text()
    except subprocess.SubprocessError:
        raise WulfricError(
            f"ASE did not finish reading this as {format} within its time and memory. The file may be cut "
            f"short. If it has another format, pass {FORMAT_OPTION}."
        ) from None
    except OSError as error:
        raise WulfricError(f"Cannot start ASE's reader in a temporary folder: {error.strerror}.") from None
