"""The Gremlin language: values, bytecode, scripts, the planner and the steps."""
