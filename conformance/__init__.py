"""Checks against TinkerPop itself: its scenarios, and random traversals against its server."""
