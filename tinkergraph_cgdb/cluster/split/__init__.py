"""One scan on many workers, merged at its first barrier."""
