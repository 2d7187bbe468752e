"""The container: a header, aligned sections and a checksum for each block. See docs/format.md."""
