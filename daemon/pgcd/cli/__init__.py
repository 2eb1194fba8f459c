"""The `pgcd` command. Each subcommand is a module here with a `command` in it."""
