"""Makes the runs that a store lacks: on threads, in worker processes or on a cluster."""
