"""Query speed beside Gremlin Server and Ladybug: make benchmark-speed"""
