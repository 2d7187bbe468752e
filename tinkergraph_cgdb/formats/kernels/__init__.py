"""The loops over bytes and cells, in Cython. Each takes a whole chunk or a whole column."""
