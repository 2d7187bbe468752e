"""The graphs, and what is asked of each."""

from benchmarks.speed.workloads.air_routes import AIR_ROUTES
from benchmarks.speed.workloads.ldbc import LDBC
from benchmarks.speed.workloads.market import MARKET
from benchmarks.speed.workloads.slashdot import SLASHDOT

WORKLOADS = {"air-routes": AIR_ROUTES, "LDBC SF0.1": LDBC, "Slashdot": SLASHDOT, "market": MARKET}
