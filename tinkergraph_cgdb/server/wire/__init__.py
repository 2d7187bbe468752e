"""GraphBinary, GraphSON and the string forms."""
