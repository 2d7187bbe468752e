from tinkergraph_cgdb.server.polling import WINDOW, Poller

TICK = WINDOW / 20


class Loop:
    """Runs what is due once a tick, on a clock of its own."""

    def __init__(self):
        self.now, self.due, self.ticks_awake = 0.0, [], 0
        self.poller = Poller(self.due.append, lambda: self.now)

    def idle(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            assert len(self.due) <= 1
            if self.due:
                self.ticks_awake += 1
                self.due.pop()()

    def request_after(self, seconds, work=WINDOW):
        """Whether it found the loop awake."""
        self.idle(seconds)
        was_awake, arrived = bool(self.due), self.now
        self.now += work
        self.poller.handled(arrived)
        return was_awake


def test_requests_that_follow_their_replies_find_the_loop_awake():
    loop = Loop()
    awake = [loop.request_after(WINDOW / 2, work=10 * WINDOW) for _ in range(50)]
    assert awake == [False] * 2 + [True] * 48


def test_it_sleeps_one_window_after_the_last_request():
    loop = Loop()
    for _ in range(5):
        loop.request_after(WINDOW / 2)
    loop.idle(0.9 * WINDOW)
    assert loop.due
    loop.idle(0.2 * WINDOW)
    assert not loop.due


def test_a_client_that_pauses_costs_no_polling():
    loop = Loop()
    for _ in range(50):
        loop.request_after(1.5 * WINDOW)
    assert loop.ticks_awake == 0


def test_waits_in_vain_become_rare_and_a_prompt_client_brings_polling_back():
    loop = Loop()
    for _ in range(1000):  # as when each request comes in two pieces
        loop.request_after(2 * WINDOW)
        loop.request_after(TICK)
    assert 0 < loop.ticks_awake * TICK < 12 * WINDOW
    assert [loop.request_after(WINDOW / 2) for _ in range(1100)][-50:] == [True] * 50
