"""The server that speaks Gremlin Server's protocols."""
