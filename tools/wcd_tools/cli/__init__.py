"""The `wcd` command. Each module adds its own subcommands, and imports heavy code only to run."""
