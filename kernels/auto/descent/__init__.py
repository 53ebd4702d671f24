"""The dense quasi-Newton descents of `auto`: BFGS, and SQP where there are constraints or integers."""
