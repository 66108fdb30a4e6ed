"""Loads the user's AiiDA profile, and makes one where there is none."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from aiida.common import exceptions
from aiida.manage import get_manager
from aiida.manage.configuration import Profile, create_profile, get_config, get_config_path, reset_config
from aiida.manage.configuration.config import Config
from aiida.plugins import BrokerFactory

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.locks import configuration_lock

NEW_PROFILE = "wulfric"


def has_profile() -> bool:
    """Whether a profile is loaded, or this machine has one."""
    return get_manager().get_profile() is not None or bool(_settled_config().profile_names)


@contextlib.contextmanager
def scratch_profile() -> Iterator[None]:
    """A profile in memory, for a trial on a machine that has none."""
    from aiida.storage.sqlite_temp import SqliteTempBackend

    get_manager().load_profile(SqliteTempBackend.create_profile("wulfric-trial"))
    try:
        yield
    finally:
        get_manager().unload_profile()


def load_profile(name: str | None = None, on_create: Callable[[str], None] | None = None) -> Profile:
    """The named profile, or the one that is loaded, or the default one.

    :param on_create: if given, a machine without any profile gets one, and this is told so.
    """
    manager = get_manager()
    if name is None and (loaded := manager.get_profile()):
        return loaded
    config = _settled_config()
    if not config.profile_names and name is None:
        if on_create is None:
            raise WulfricError("There is no AiiDA profile, so nothing is stored yet.")
        with configuration_lock():
            if not (config := _reread_config()).profile_names:
                _create_profile(config)
                on_create(f"Made the AiiDA profile '{NEW_PROFILE}' (SQLite, no server needed) in {config.dirpath}.")
    if name is None and config.default_profile_name is None:
        raise WulfricError(f"No AiiDA profile is the default. Pass --profile with one of {config.profile_names}.")
    try:
        return manager.load_profile(name, allow_switch=True)
    except exceptions.ProfileConfigurationError:
        raise WulfricError(f"There is no AiiDA profile {name!r}. The profiles are {config.profile_names}.") from None


def _settled_config() -> Config:
    """AiiDA's configuration, and never one with a profile that another command is still making."""
    if Path(get_config_path()).exists() and (config := get_config()).default_profile_name is not None:
        return config
    with configuration_lock():
        return _reread_config()


def _reread_config() -> Config:
    """The configuration as its file has it now, less the empty profile of a command that was killed in making it."""
    reset_config()
    config = get_config(create=True)
    is_alone = config.profile_names == [NEW_PROFILE] and config.default_profile_name is None
    if is_alone and config.get_profile(NEW_PROFILE).default_user_email is None:
        config.remove_profile(NEW_PROFILE)
    return config


def _create_profile(config: Config) -> None:
    create_profile(
        config,
        name=NEW_PROFILE,
        email="aiida@localhost",
        storage_backend="core.sqlite_dos",
        storage_config={},
        broker_backend="core.zeromq",
        broker_config=BrokerFactory("core.zeromq").get_default_config(),
    )
    config.set_option("runner.poll.interval", 1, scope=NEW_PROFILE)
    config.set_default_profile(NEW_PROFILE)
    config.store()
