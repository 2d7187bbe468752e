"""Whole-graph algorithms over any `GraphReader`. Results are arrays indexed by vertex position."""
