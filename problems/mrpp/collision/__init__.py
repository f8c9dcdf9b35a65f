"""Whether the robot stays clear of a world's obstacles."""
