"""The Gremlin Console. Each transcript in console/ is what it prints against Gremlin Server 3.8.1."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.clients
PROMPT = "gremlin> "


@pytest.mark.parametrize(
    ("name", "flags"), [("strings", ()), ("objects", ("--objects",)), ("session", ("--session",))]
)
def test_transcript(run, shared, port, name, flags):
    lines = (Path(__file__).parent / "console" / f"{name}.txt").read_text().splitlines()
    typed = "\n".join(line.removeprefix(PROMPT) for line in lines if line.startswith(PROMPT))
    printed = run(shared / "tinkerpop" / "console", "--port", port, *flags, "-", text=typed)
    after_connecting = printed.splitlines()[2:]
    assert after_connecting == [line for line in lines if not line.startswith(PROMPT)]
