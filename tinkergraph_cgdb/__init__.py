"""A compressed graph in one file, served to any Gremlin client."""
