"""Gives a profile a pw.x and SSSP: the user's own where there are any, and otherwise those of conda-forge."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from aiida import orm

from aiida_wulfric.calculations.storing import transaction
from aiida_wulfric.espresso import download, sssp
from aiida_wulfric.espresso.codes import local_pw_code, pw_on_path, registered_pw
from aiida_wulfric.espresso.download import ESPRESSO, SSSP
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.espresso.pseudos import families
from aiida_wulfric.nodes.profile import has_profile, load_profile


class Ready(NamedTuple):
    """What ``bands`` uses when it is told nothing else."""

    code: orm.AbstractCode
    family: orm.Group
    is_new: bool  # whether anything was installed or registered


def set_up(
    prefix: Path | None = None,
    profile: str | None = None,
    say: Callable[[str], None] = print,
    channel: str = download.CHANNEL,
) -> Ready:
    """Download what is missing, and then register all of it or none. A machine without a profile gets one.

    :param prefix: the folder to install into, by default in the user's data folder.
    :param say: is told what happens.
    :param channel: the address of a mirror of conda-forge.
    """
    pw_bands_workchain()
    prefix = (prefix or download.default_prefix()).expanduser().absolute()
    has_pw, has_sssp = pw_on_path() is not None, False
    if has_profile() or profile is not None:
        load_profile(profile)
        has_pw, has_sssp = has_pw or registered_pw() is not None, sssp.default_family() is not None
    wanted = [package for package, has in ((ESPRESSO, has_pw), (SSSP, has_sssp)) if not has]
    download.install(wanted, prefix, say, channel)

    load_profile(profile, say)
    with transaction():
        before = _registered()
        code = local_pw_code(None if has_pw else str(ESPRESSO.place(prefix)))
        if sssp.default_family() is None:
            say("Registering the pseudopotentials ...")
            sssp.register_sets(SSSP.place(prefix))
        return Ready(code, sssp.installed_family(), bool(wanted) or _registered() != before)


def _registered() -> tuple[int, int]:
    return orm.QueryBuilder().append(orm.InstalledCode).count(), len(families())
