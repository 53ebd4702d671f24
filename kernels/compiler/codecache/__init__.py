"""Where a kernel's machine code comes from: the wheel, the cache, or the compiler on several cores.

Nothing here decides what that code is, so an edit here recompiles nothing.
"""
