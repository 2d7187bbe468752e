"""What the server reads from disk at its start, and again on SIGHUP."""

import logging
import ssl
from pathlib import Path
from typing import NoReturn

from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import CgdbError, InputError
from tinkergraph_cgdb.server.settings import Graphs, OpenGraphs, Settings
from tinkergraph_cgdb.server.users import Account, Users, read_users

log = logging.getLogger(__name__)


class Resources:
    """A request keeps the graphs that it began with, and an old file is unmapped when the last one ends."""

    def __init__(self, settings: Settings, open_graphs: OpenGraphs) -> None:
        self._settings = settings
        self._open_graphs = open_graphs
        self.users = self._read_users()
        self.tls = self._read_certificate(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
        self.graphs: Graphs = {}
        self.is_writable = False

    def open_graphs(self) -> None:
        """Apart from the rest, which is checked before a build that may take long."""
        self.graphs = self._open_graphs()
        self.is_writable = any(isinstance(graph, Store) for graph in self.graphs.values())

    def reload(self) -> None:
        self.reload_users()
        self.reload_files()

    def reload_users(self) -> bool:
        """A file that cannot be read may have been meant to remove someone, so it lets nobody in."""
        try:
            self.users = self._read_users()
        except (CgdbError, OSError) as error:
            self.users = Users({})
            log.error("Not reloaded, and nobody can log in until it is mended and SIGHUP sent: %s", error)
            return False
        return True

    def reload_files(self) -> bool:
        """A bad certificate or graph leaves the old certificate, or all the old graphs."""
        is_whole = True
        for load in (self._renew_certificate, self.open_graphs):
            try:
                load()
            except (CgdbError, OSError) as error:
                log.error("Not reloaded, and still serving as before: %s", error)
                is_whole = False
        return is_whole

    async def log_in(self, name: bytes, password: bytes) -> Account | None:
        account = None if self.users is None else await self.users.verify(name, password)
        return account if self.admits(account) else None  # a reload may have come meanwhile

    def admits(self, account: Account | None) -> bool:
        return self.users is None or account in self.users

    def _read_users(self) -> Users | None:
        return None if self._settings.users is None else Users(read_users(self._settings.users))

    def _renew_certificate(self) -> None:
        if self.tls is not None:
            # A failed load spoils a context, so a spare one goes first.
            self._read_certificate(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
            self._read_certificate(self.tls)

    def _read_certificate(self, context: ssl.SSLContext) -> ssl.SSLContext | None:
        certificate, key = self._settings.tls_certificate, self._settings.tls_key
        if certificate is None:
            return None
        try:
            context.load_cert_chain(certificate, key, password=lambda: _refuse_locked(key or certificate))
        except ssl.SSLError as error:
            raise InputError(
                f"Cannot use the certificate {certificate} with the key in {key or certificate} "
                f"({error.reason or 'not PEM'}). Give --tls-cert a PEM chain and --tls-key its private key"
            ) from None
        return context


def _refuse_locked(key: Path) -> NoReturn:
    raise InputError(f"The key in {key} has a passphrase. Remove it with `openssl pkey -in {key} -out NEW`")
