"""The code cache, which takes a kernel's machine code from the wheel, from disk or from the compiler.

Nothing here decides what that code is, so an edit here recompiles nothing.
"""
