"""Work in lockstep, in which each worker reads the edges of its own range of vertices alone."""
