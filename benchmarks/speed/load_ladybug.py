"""Ladybug's counterpart of `cgdb build`: python load_ladybug.py DATABASE STATEMENT..."""

import sys

import ladybug

with ladybug.Database(sys.argv[1], buffer_pool_size=2 << 30) as database:
    connection = ladybug.Connection(database)
    for statement in sys.argv[2:]:
        connection.execute(statement)
