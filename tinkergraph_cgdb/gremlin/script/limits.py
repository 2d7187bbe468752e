"""What no script may exceed, whatever its time and memory budget."""

MAX_LENGTH = 1_000_000  # characters
MAX_DEPTH = 100  # of brackets, of traversals in traversals, and of collections in collections
MAX_RANGE = 1_000_000  # members of a..b
MAX_STEPS = 200_000  # in one traversal, a child counting each time that it is used
MAX_DIGITS = 4_000  # in one number
