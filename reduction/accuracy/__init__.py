"""What a result leaves out: the remainder, the residual and the first omitted terms."""
