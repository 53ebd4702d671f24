"""The built-in problems, with one module or folder for each suite."""
