"""What the server reads from disk at its start, and again on SIGHUP."""

import logging
import ssl
from pathlib import Path
from typing import NoReturn

from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import CgdbError, InputError
from tinkergraph_cgdb.server.settings import Graphs, OpenGraphs, Settings
from tinkergraph_cgdb.server.users import Users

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

    def reload(self) -> bool:
        """All or nothing: a bad file leaves the server as it was."""
        try:
            users, graphs = self._read_users(), self._open_graphs()
            if self.tls is not None:
                # A failed load spoils a context, so a spare one goes first.
                self._read_certificate(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
                self._read_certificate(self.tls)
        except (CgdbError, OSError) as error:
            log.error("Not reloaded, and still serving as before: %s", error)
            return False
        self.users, self.graphs = users, graphs
        return True

    def _read_users(self) -> Users | None:
        return None if self._settings.users is None else Users(self._settings.users)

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
