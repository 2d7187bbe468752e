"""The entry point: finds the subcommand, and turns a user's mistake into a message."""

import sys

import click

from tinkergraph_cgdb.cli.starting import import_command
from tinkergraph_cgdb.errors import CgdbError

COMMANDS = ("build", "compact", "export", "info", "passwd", "query", "serve", "shell", "verify")


class LazyCommands(click.Group):
    """Imports only the subcommand that runs, so that `cgdb query` never loads the server."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_command(cmd_name).command
        return command


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="tinkergraph-cgdb")
def cgdb() -> None:
    """Turn graph files into one compressed file, and serve it to Gremlin clients.

    \b
        cgdb build nodes.csv edges.csv -o air.cgdb
        cgdb serve air.cgdb
    """


def main() -> None:
    try:
        cgdb(prog_name="cgdb")
    except (CgdbError, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(1)
