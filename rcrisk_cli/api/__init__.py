"""A function or method for every command. `rcrisk_cli` exports the public ones."""
