"""The searches that share out `auto`'s budget, and its global searches. Each follows local/base.py."""
