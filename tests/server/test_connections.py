from unittest.mock import Mock

from tinkergraph_cgdb.server.connections import Connections
from tinkergraph_cgdb.server.limits import Limits


async def test_at_the_limit_the_longest_idle_connection_gives_way():
    connections = Connections(Mock(), Limits(connections=3))

    def arrive(idle_for=0, in_use=0):
        handler, transport = connections(), Mock()
        connections.connection_made(handler, transport)
        if connection := connections.admitted.get(handler):
            connection.last_used -= idle_for
            connection.in_use = in_use
        return handler, transport

    in_session, idle, recent = arrive(900, in_use=1), arrive(600), arrive(1)
    newcomer, refused = arrive(), arrive()
    assert list(connections.admitted) == [in_session[0], recent[0], newcomer[0]]
    assert idle[1].abort.called and not refused[1].abort.called  # it has a moment to read the refusal
