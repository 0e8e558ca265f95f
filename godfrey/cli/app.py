"""The commands of `godfrey`. Each imports what is slow inside its body, so that help is instant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from godfrey.cli.benchmark import benchmark
from godfrey.cli.compare import compare
from godfrey.cli.demo import demo
from godfrey.cli.detect import detect
from godfrey.cli.discover import discover
from godfrey.cli.evaluate import evaluate
from godfrey.cli.graph import graph
from godfrey.cli.groups import groups
from godfrey.cli.model import model
from godfrey.cli.run import run_project
from godfrey.cli.train import train
from godfrey.cli.window import window
from godfrey.core.errors import UsageError

COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo,
    "detect": detect,
    "train": train,
    "run": run_project,
    "compare": compare,
    "evaluate": evaluate,
    "benchmark": benchmark,
    "discover": discover,
    "groups": groups,
    "graph": graph,
    "model": model,
}
_WINDOW = "window"


class _SectionedCommand(TyperCommand):
    """Lists options by section in plain text, which comes twice as soon as Rich's panels."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [p for p in self.get_params(ctx) if p.param_type_name == "argument"]
        return [*(_name_of(argument) for argument in arguments), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                if parameter.param_type_name == "argument":
                    record = _name_of(parameter), record[1]
                kind = f"{parameter.param_type_name.title()}s"
                sections[getattr(parameter, "rich_help_panel", None) or kind].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _name_of(argument: Any) -> str:
    """Name an argument as the manual does, without the Python type that Typer adds."""
    return str(argument.metavar or argument.name.upper())


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"godfrey {version('godfrey')}")
        raise typer.Exit


def _godfrey(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Draw a box round one object in overhead imagery and get every similar one.

    With no command, open the window: on a saved PROJECT, on images or folders, or on a LAYER of
    detections to review, which may follow its images.
    """


def build_app() -> typer.Typer:
    """Return the application with all its commands."""
    app = typer.Typer(
        callback=_godfrey,
        add_completion=False,
        rich_markup_mode=None,
        subcommand_metavar="[IMAGE... [LAYER] | PROJECT | COMMAND ...]",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, function in COMMANDS.items():
        app.command(name, cls=_SectionedCommand)(function)
    app.command(_WINDOW, cls=_SectionedCommand, hidden=True)(window)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run the command that the arguments name, and return its exit status."""
    words = list(arguments)
    if opens_window(words):
        words.insert(0, _WINDOW)
    command = typer.main.get_command(build_app())
    try:
        with command.make_context("godfrey", words.copy()) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        topic = f"godfrey {words[0]}" if words[0] in COMMANDS else "godfrey"
        message = error.format_message()
        full_stop = "" if message.endswith((".", "?")) else "."
        raise UsageError(f"{message}{full_stop} See '{topic} --help'.") from None
    return 0


def opens_window(arguments: Sequence[str]) -> bool:
    """Tell whether the arguments are none or a file, not an option or a (mistyped) command."""
    if not arguments:
        return True
    word = arguments[0]
    if word in COMMANDS or word.startswith("-"):
        return False
    return not word.isalpha() or Path(word).exists()
