"""The `windsdm` command. Each subcommand is a module with `add_arguments`."""
