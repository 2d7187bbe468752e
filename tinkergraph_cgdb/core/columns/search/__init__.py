"""Finding values: indexes that are made on first use, and a scan for substrings."""
