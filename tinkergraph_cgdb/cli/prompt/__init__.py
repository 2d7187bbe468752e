"""The parts of `cgdb shell`."""
