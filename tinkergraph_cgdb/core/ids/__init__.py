"""Public ids: the two-way maps between them and positions."""
