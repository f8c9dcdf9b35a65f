"""A position after each reading, from the past alone."""
