"""Installs packages of conda-forge, each into a folder of its own. Nothing else in aiida-wulfric uses the network."""

import asyncio
import fcntl
import os
import shutil
from collections.abc import Callable, Coroutine, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso import sssp
from aiida_wulfric.espresso.plugin import NEEDS_EXTRA

CHANNEL = "conda-forge"
_MOMENT = 0.3  # seconds
_COMPLETE = "complete"  # the file that is written last, so that an installation which was cut short is not used


class Package(NamedTuple):
    """A package of conda-forge, and what is needed from it."""

    name: str
    version: str
    title: str
    content: str  # within its folder

    def folder(self, prefix: Path) -> Path:
        """Where it is installed, with all that it depends on."""
        return prefix / f"{self.name}-{self.version}"

    def place(self, prefix: Path) -> Path:
        """Where its content is."""
        return self.folder(prefix) / self.content

    def is_installed(self, prefix: Path) -> bool:
        """Whether all of it was installed, and its content is still there."""
        return (self.folder(prefix) / _COMPLETE).exists() and self.place(prefix).exists()


ESPRESSO = Package("qe", "7.5", "Quantum ESPRESSO", "bin/pw.x")
SSSP = Package("sssp", sssp.VERSION, "the pseudopotentials SSSP", "share/sssp")


def default_prefix() -> Path:
    """This package's place in the user's data folder."""
    home = Path(os.environ.get("XDG_DATA_HOME", ""))
    return (home if home.is_absolute() else Path.home() / ".local" / "share") / "aiida-wulfric"


def install(packages: Sequence[Package], prefix: Path, say: Callable[[str], None], channel: str = CHANNEL) -> None:
    """Install those of the packages that are not under the prefix yet. A second caller waits for the first."""
    if all(package.is_installed(prefix) for package in packages):
        return
    try:
        prefix.mkdir(parents=True, exist_ok=True)
        lock = (prefix / "lock").open("w")
    except OSError as error:
        raise WulfricError(f"Cannot write to {prefix}: {error.strerror}. Name another folder with --prefix.") from None
    again = "Nothing was registered. Run the command again, and it goes on from what it has."
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if wanted := [package for package in packages if not package.is_installed(prefix)]:
                asyncio.run(_interruptible(_install(wanted, prefix, say, channel)))
        except KeyboardInterrupt:
            raise WulfricError(f"The download was interrupted. {again}") from None
        except ImportError:
            raise WulfricError(f"The download needs py-rattler. {NEEDS_EXTRA}") from None
        except Exception as error:  # rattler's errors have no common class
            cause = " ".join(str(error).split())[:300]
            raise WulfricError(
                f"The download from {channel} failed. Is this machine online? ({cause}) {again}"
            ) from None


async def _interruptible(work: Coroutine[Any, Any, None]) -> None:
    """Ctrl-C may reach one of rattler's threads, and Python sees it only once its own thread wakes up."""
    task = asyncio.create_task(work)
    try:
        while not task.done():
            await asyncio.wait([task], timeout=_MOMENT)
        task.result()
    finally:
        task.cancel()
        await asyncio.sleep(_MOMENT)  # Python crashes if it exits while such a thread still hands over an error


async def _install(packages: Sequence[Package], prefix: Path, say: Callable[[str], None], channel: str) -> None:
    import rattler

    cache = prefix / "downloads"
    gateway, machine = rattler.Gateway(cache_dir=cache / "index"), rattler.VirtualPackage.detect()
    say(f"Asking {channel} what there is to download ...")
    solutions = {
        package: await rattler.solve(
            [channel], [f"{package.name} {package.version}.*"], gateway, virtual_packages=machine
        )
        for package in packages
    }
    sizes = {package: sum(record.size or 0 for record in records) for package, records in solutions.items()}
    for package, size in sizes.items():
        say(f"To download: {package.title} {package.version}, {size / 1e6:.0f} MB, into {package.folder(prefix)}")
    with tqdm(total=sum(sizes.values()), unit="B", unit_scale=True, mininterval=1) as bar:
        for package, records in solutions.items():
            folder = package.folder(prefix)
            shutil.rmtree(folder, ignore_errors=True)  # what an earlier attempt left
            await rattler.install(records, folder, cache_dir=cache / "packages", reporter=_reporter(bar))
            (folder / _COMPLETE).touch()
        bar.update(sum(sizes.values()) - bar.n)  # what an earlier attempt had fetched
    shutil.rmtree(cache, ignore_errors=True)


def _reporter(bar: Any) -> Any:
    """What moves the bar as rattler downloads."""
    from rattler.install import InstallerReporter

    class Reporter(InstallerReporter):
        def __init__(self) -> None:
            self._fetched: dict[int, int] = {}

        def on_populate_cache_start(self, operation: int, package_name: str) -> int:
            return operation

        def on_download_start(self, cache_entry: int) -> int:
            return cache_entry

        def on_download_progress(self, download_idx: int, progress: int, total: int | None) -> None:
            bar.update(progress - self._fetched.get(download_idx, 0))
            self._fetched[download_idx] = progress

    return Reporter()  # type: ignore[abstract]  # the methods that it inherits do nothing
