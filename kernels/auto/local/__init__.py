"""Local searches that `auto` and `lsgo` drive, and the parts that their gradient searches share."""
