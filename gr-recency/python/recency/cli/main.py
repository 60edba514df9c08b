"""The `recency` command: finds the subcommand, and turns errors into a line and an exit status."""

import gc
import importlib
import logging
import os
import sys

import click

from recency import __version__
from recency.cli.help import with_grouped_help
from recency.cli.messages import MessageHandler
from recency.errors import InputError, RecencyError

COMMANDS = (
    "demo",
    "survey",
    "replay",
    "sense",
    "compare",
    "report",
    "simulate",
    "reproduce",
    "devices",
    "calibrate",
    "doctor",
    "grc",
    "fusion",
    "node",
    "keys",
)


class _Commands(click.Group):
    """Imports a command only when it is asked for, so that none pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"recency.cli.commands.{cmd_name}")
        return with_grouped_help(cmd_name, module.command)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="recency")
def recency() -> None:
    """Find a clear channel with one SDR, or in a recording. Start with `recency demo`."""


def run(args: list[str]) -> int:
    """Run one command line and return its exit status."""
    logger, handler = logging.getLogger("recency"), MessageHandler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        status = recency.main(args or ["--help"], "recency", standalone_mode=False, obj=handler)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "recency"
        return _fail(f"{error.format_message()} See `{command} --help`.", 2)
    except click.Abort:
        return 0
    except RecencyError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
    return status if isinstance(status, int) else 0


def _fail(message: str, status: int) -> int:
    MessageHandler.show("error", message)
    return status


def main() -> None:
    """The console script."""
    # No matrix here is large enough to gain from BLAS threads, and they spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = run(sys.argv[1:])
    gc.freeze()  # The last collection would take a tenth of a short run, and all files are closed.
    sys.exit(status)
