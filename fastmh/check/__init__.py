"""What `fastmh check` finds out about a method: whether it keeps the contract, and its centre bias."""
