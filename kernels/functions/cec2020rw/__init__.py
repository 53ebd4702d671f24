"""The CEC2020 real-world constrained problems, as the organisers' final code computes them.

Each has a cost, and constraints that are unscaled and in that code's order, the inequalities first.
Variables are numbered from 1, as they are there. Slips in that code are kept, since published results
come from it.
"""
