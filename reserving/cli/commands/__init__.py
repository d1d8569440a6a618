"""One module for each command, with a function `command` that is named after the module.

All of them are imported at start-up, so each imports the library only once it runs.
"""
