"""Formats with rows and columns: a table gives chunks of cells, and a plan says what each column means."""
