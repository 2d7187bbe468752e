from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps
from tinkergraph_cgdb.gremlin.steps.closures import Closure
from tinkergraph_cgdb.gremlin.steps.repeat import Loops, Repeat

LONGEST = 48


def unroll(steps: Steps, context: Context) -> Steps | None:
    """repeat(out()).times(2) is out().out(), which streams where a loop holds a whole level."""
    match steps:
        case (Repeat(body, until=int(times), emit=None, until_first=until_first), *rest):
            times = max(times, 0 if until_first else 1)
            if body.has_barrier or body.varies or times * max(len(body.all_steps), 1) > LONGEST:
                return None
            if not any(isinstance(step, Loops | Closure) for step in body.all_steps):
                return (*map(replace, body.steps * times), *rest)
    return None
