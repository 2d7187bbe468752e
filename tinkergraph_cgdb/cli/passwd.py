"""cgdb passwd"""

import sys
from pathlib import Path

import click

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.server.users import check_name, set_password


@click.command("passwd")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("name")
@click.option("--remove", is_flag=True, help="Remove the user.")
def command(file: Path, name: str, remove: bool) -> None:
    """Set a user's password in FILE, for `cgdb serve --users FILE`.

    The password is asked for, or read from the first line of standard input. Only its hash is stored.

    \b
        cgdb passwd users.txt ada
    """
    check_name(name)
    set_password(file, name, None if remove else _read_password())


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    password = sys.stdin.buffer.readline().rstrip(b"\r\n").decode(errors="replace")
    if not password or not password.isprintable() or "\ufffd" in password:
        raise InputError("Standard input holds no usable password. Give one line of printable UTF-8 text")
    return password
