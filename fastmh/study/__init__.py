"""Many runs as one experiment: its plan, its store, the runners that make its runs, and imported results."""
