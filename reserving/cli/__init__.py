"""The `reserving` command: parse arguments, call the library, print."""
