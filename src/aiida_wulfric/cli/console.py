"""How commands speak: results on standard output, everything else on standard error, and no tracebacks."""

import contextlib
import difflib
import gc
import itertools
import json
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from aiida_wulfric.analysis.run_options import RUN_OPTIONS
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.subjects import Subject

if TYPE_CHECKING:
    from aiida import orm

_YOUNG_OBJECTS = 50_000  # between two collections of garbage: at Python's 700, they take a sixth of AiiDA's time


class Result(NamedTuple):
    """What a command found, for people and for ``--json``."""

    text: str
    data: Mapping[str, Any]
    ok: bool = True

    def with_data(self, **more: Any) -> "Result":
        """The same, with more for ``--json``."""
        return self._replace(data={**self.data, **more})


class Command(click.Command):
    """A command whose function returns a ``Result``. It gets the options ``--json`` and ``--profile``."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params += [
            click.Option(["--json", "as_json"], is_flag=True, help="Print one JSON object, and nothing else."),
            click.Option(["-p", "--profile"], metavar="NAME", help="The AiiDA profile, if not the default one."),
        ]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, self._with_bare_choices(args))
        except click.UsageError as error:
            raise _Refusal(error.format_message(), error.exit_code) from None

    def _with_bare_choices(self, args: list[str]) -> list[str]:
        """A flag with an optional value, as in ``--relax Si.cif``, takes the next word only if that is a choice.

        One that is nearly a choice, and no file, is taken too, so that it is refused as such.
        """
        filled = list(args)
        for declared in RUN_OPTIONS.values():
            for index, (word, following) in enumerate(itertools.zip_longest(args, args[1:])):
                if declared.bare and word == declared.flag and not _is_meant_as(declared.choices, following or ""):
                    filled[index] = f"{word}={declared.bare}"
        return filled

    def invoke(self, ctx: click.Context) -> None:
        as_json, ctx.meta["wulfric.profile"] = ctx.params.pop("as_json"), ctx.params.pop("profile")
        gc.set_threshold(_YOUNG_OBJECTS)
        ctx.params.pop("verbosity", None)  # verdi adds this to every command
        with warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr):  # AiiDA logs to standard output
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", WulfricWarning)
            warnings.showwarning = _warner()
            try:
                result = super().invoke(ctx)
            except Exception as error:
                if not _is_refusal(error):
                    raise
                raise _Refusal(str(error)) from None
        click.echo(json.dumps(result.data) if as_json else result.text)
        if not result.ok:
            ctx.exit(1)


def say(message: str) -> None:
    """Tell the user something that is no part of the result."""
    click.echo(message, err=True)


def say_notes(notes: Iterable[str]) -> None:
    """Tell the notes on a result that went into a file."""
    for note in notes:
        say(f"Note: {note}")


def warn_of_idle(values: Mapping[str, Any]) -> None:
    """Stored bands have their path and their cell, so the options of an analysis change nothing."""
    parameters = click.get_current_context().command.params
    if flags := [each.opts[0] for each in parameters if values.get(str(each.name)) is not None]:
        say(f"Warning: Stored bands are taken as they are, whatever {' and '.join(flags)} may say.")


def load_profile(create: bool = False) -> None:
    """Load the profile that the command was given. Only a command that stores may make one."""
    from aiida_wulfric.nodes import profile

    profile.load_profile(profile_name(), say if create else None)


def profile_name() -> str | None:
    """The value of ``--profile``."""
    name: str | None = click.get_current_context().meta["wulfric.profile"]
    return name


def load_subject(name: str, values: Mapping[str, Any]) -> Subject:
    """The STRUCTURE argument, with the command's options."""
    return Subject(name, values, profile_name(), with_path="path" in values)


def load_node(identifier: str) -> "orm.Node":
    """The node with this PK, UUID or label, in the command's profile."""
    from aiida_wulfric.nodes import finding

    return finding.load_node(identifier, profile_name())


def load_group(label: str) -> "orm.Group":
    """The group with this label, in the command's profile."""
    from aiida_wulfric.nodes import finding

    return finding.load_group(label, profile_name())


class _Refusal(click.ClickException):
    def __init__(self, message: str, exit_code: int = 1) -> None:
        super().__init__(" ".join(message.split()))
        self.exit_code = exit_code


def _is_meant_as(choices: tuple[str, ...], word: str) -> bool:
    return word in choices or (bool(difflib.get_close_matches(word, choices, cutoff=0.8)) and not Path(word).exists())


def _is_refusal(error: Exception) -> bool:
    """Ours, the system's, or AiiDA's own, such as a database that does not answer. Anything else is a bug."""
    aiida = sys.modules.get("aiida.common.exceptions")
    return isinstance(error, WulfricError | OSError) or (aiida is not None and isinstance(error, aiida.AiidaException))


def _warner() -> Any:
    """Shows each warning once, though a structure is analysed both to check it and to store it."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := str(message)) not in shown:
            shown.add(text)
            say(f"Warning: {text}")

    return show
