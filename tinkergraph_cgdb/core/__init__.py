"""The compressed graph and its file. Knows no Gremlin and no source format."""
