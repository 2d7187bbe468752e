"""Makes a command's imports quick, since they are most of the time that a short command takes."""

import gc
import importlib
import os
from types import ModuleType

_TRUST = "SSL_CERT_FILE"


def import_command(name: str) -> ModuleType:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's idle threads would spin, and none is used
    collecting = gc.isenabled()
    gc.disable()  # imports make many objects and no garbage
    try:
        if name == "serve":
            _import_aiohttp_without_certificates()
        return importlib.import_module(f"tinkergraph_cgdb.cli.{name}")
    finally:
        gc.freeze()
        if collecting:
            gc.enable()


def _import_aiohttp_without_certificates() -> None:
    """aiohttp parses the system's root certificates twice on import, for a client that no server uses."""
    before = os.environ.get(_TRUST)
    os.environ[_TRUST] = os.devnull
    try:
        importlib.import_module("aiohttp")
    finally:
        del os.environ[_TRUST]
        if before is not None:
            os.environ[_TRUST] = before
