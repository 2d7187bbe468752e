"""Query speed beside Gremlin Server and Ladybug: python -m benchmarks.speed --help"""
