"""What no script may exceed, whatever its time and memory budget."""

MAX_LENGTH = 1_000_000  # characters
MAX_RANGE = 1_000_000  # members of a..b
MAX_STEPS = 200_000  # in one traversal, a child counting each time that it is used
MAX_DIGITS = 4_000  # in one number

# Of brackets, of traversals in traversals, and of collections in collections. A server sets it at its start.
max_depth = 100
DEPTH_CURE = "Flatten it, or raise a server's limit with --max-depth"
