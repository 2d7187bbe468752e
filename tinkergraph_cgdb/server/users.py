"""The users file: one `name:scrypt$cost$salt$hash` a line."""

import asyncio
import hashlib
import hmac
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, Self

from tinkergraph_cgdb.core.file.atomic import replacing
from tinkergraph_cgdb.errors import InputError

_LINE = re.compile(r"([^:]+):scrypt\$(1[0-8])\$((?:[0-9a-f]{2})+)\$([0-9a-f]{64})")
_COST = 15  # 2**15 blocks of 1 KiB: 32 MiB and about a tenth of a second a guess


class PasswordHash(NamedTuple):
    cost: int
    salt: bytes
    digest: bytes

    @classmethod
    def of(cls, password: bytes) -> Self:
        salt = os.urandom(16)
        return cls(_COST, salt, _scrypt(password, salt, _COST))

    def matches(self, password: bytes) -> bool:
        return hmac.compare_digest(self.digest, _scrypt(password, self.salt, self.cost))

    def __str__(self) -> str:
        return f"scrypt${self.cost}${self.salt.hex()}${self.digest.hex()}"


Account = tuple[bytes, PasswordHash]  # a name, and the password that it logged in with


def _scrypt(password: bytes, salt: bytes, cost: int) -> bytes:
    return hashlib.scrypt(password, salt=salt, n=2**cost, r=8, p=1, maxmem=2 ** (cost + 11), dklen=32)


def read_users(path: Path) -> dict[str, PasswordHash]:
    users = {}
    for number, line in enumerate(path.read_text("utf-8-sig", "replace").split("\n"), 1):
        if not line.strip() or line.startswith("#"):
            continue
        match = _LINE.fullmatch(line.strip())
        if match is None:
            raise InputError(
                f"{path}, line {number}: expected a name and a hashed password. "
                f"Remove the line, and add users with `cgdb passwd {path} NAME`"
            )
        users[match[1]] = PasswordHash(int(match[2]), bytes.fromhex(match[3]), bytes.fromhex(match[4]))
    return users


def check_name(name: str) -> None:
    if not name or not name.isprintable() or ":" in name or name != name.strip() or name[0] == "#":
        raise InputError(
            f"{name!r} cannot be a user name: use printable characters, with no colon, "
            "no space at either end and no # at the start"
        )


def set_password(path: Path, name: str, password: str | None) -> None:
    """Add or change a user, or remove one if `password` is None. Other lines stay as they are."""
    path = path.resolve()
    existed = path.exists()
    users = read_users(path) if existed else {}
    if password is None and name not in users:
        raise InputError(f"{path} has no user {name!r}")
    lines = path.read_text("utf-8-sig", "replace").splitlines() if existed else []
    lines = [line for line in lines if not line.strip().startswith(f"{name}:")]
    if password is not None:
        lines.append(f"{name}:{PasswordHash.of(password.encode())}")
    if not existed:
        path.touch(0o600)  # its replacement gets this mode
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)


class Users:
    """Checks logins off the event loop, and remembers good ones, since HTTP sends one with each request."""

    def __init__(self, hashes: dict[str, PasswordHash]) -> None:
        self._hashes = {name.encode(): hashed for name, hashed in hashes.items()}
        self._nobody = PasswordHash(_COST, os.urandom(16), os.urandom(32))
        self._key = os.urandom(32)
        self._verified: dict[bytes, bytes] = {}
        self._thread = ThreadPoolExecutor(1)  # so that a flood of guesses takes one core at most

    def __contains__(self, account: Account | None) -> bool:
        return account is not None and self._hashes.get(account[0]) == account[1]

    async def verify(self, name: bytes, password: bytes) -> Account | None:
        token = hmac.digest(self._key, password, "sha256")
        is_right = self._remembers(name, token) or await asyncio.get_running_loop().run_in_executor(
            self._thread, self._verify_slowly, name, password, token
        )
        return (name, self._hashes[name]) if is_right else None

    def _remembers(self, name: bytes, token: bytes) -> bool:
        return hmac.compare_digest(self._verified.get(name, b""), token)

    def _verify_slowly(self, name: bytes, password: bytes, token: bytes) -> bool:
        # A driver's pool logs in many times at once; an unknown name takes as long as a wrong password.
        if self._remembers(name, token) or self._hashes.get(name, self._nobody).matches(password):
            self._verified[name] = token
            return True
        return False
