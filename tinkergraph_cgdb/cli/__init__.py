"""The cgdb command, one subcommand a file."""
