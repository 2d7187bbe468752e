"""The graphs, and what is asked of each."""

from benchmarks.speed.workloads.air_routes import AIR_ROUTES
from benchmarks.speed.workloads.ldbc import LDBC
from benchmarks.speed.workloads.market import MARKET
from benchmarks.speed.workloads.topology import NOTRE_DAME, ROADS, SLASHDOT

WORKLOADS = {
    "air-routes": AIR_ROUTES,
    "LDBC SF0.1": LDBC,
    "Slashdot": SLASHDOT,
    "Notre Dame": NOTRE_DAME,
    "roads": ROADS,
    "market": MARKET,
}
