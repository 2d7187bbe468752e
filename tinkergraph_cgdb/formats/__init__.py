"""The files that people bring and take away, one format a file."""
