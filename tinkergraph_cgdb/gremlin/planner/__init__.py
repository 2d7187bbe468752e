"""From bytecode to the steps that run: compile, apply strategies, rewrite."""
