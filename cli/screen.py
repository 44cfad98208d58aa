"""What a command shows while it runs and when it fails. All of it goes to standard error."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ..core.errors import InputError
from ..core.progress import Advance, watched_by

BAD_INPUT = 2
INTERRUPTED = 130


class Screen(logging.Handler):
    """Shows log lines, warnings and one bar for each open stage."""

    def __init__(self) -> None:
        super().__init__()
        self.console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self.bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[note]}", markup=False),
            console=self.console,
            transient=True,
            redirect_stdout=False,
            disable=not self.console.is_terminal,
        )

    def emit(self, record: logging.LogRecord) -> None:
        self.console.print(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())

    def warn(self, message: Warning | str, *details: Any, **named_details: Any) -> None:
        self.console.print(f"Warning: {message}")

    @contextmanager
    def stage(self, title: str, total: float | None) -> Iterator[Advance]:
        if self.bars.disable:
            self.console.print(f"{title}...")
            yield lambda amount=1, note="": None
            return
        self.bars.start()
        task = self.bars.add_task(title, total=total, note="")
        try:
            yield lambda amount=1, note="": self.bars.update(task, advance=amount, note=note)
        finally:
            self.bars.remove_task(task)
            if not self.bars.tasks:
                self.bars.stop()


def run(command: click.Command) -> None:
    """Run a command and exit with its status. Bad input gives one message and no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # its encoding may lack letters, as cp1252 lacks Ł
            stream.reconfigure(errors="backslashreplace")
    screen = Screen()
    log = logging.getLogger("roadclock")
    log.addHandler(screen)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(), watched_by(screen.stage):
            warnings.showwarning = screen.warn
            status = command.main(standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = BAD_INPUT
    except (InputError, OSError) as error:
        screen.console.print(f"Error: {error}")
        status = BAD_INPUT
    except click.Abort:
        screen.console.print("Interrupted.")
        status = INTERRUPTED
    finally:
        log.removeHandler(screen)
        log.setLevel(logging.NOTSET)
    sys.exit(status)
