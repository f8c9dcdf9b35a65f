"""The ground that every job works on: obstacles, distances to them, lines of sight and regions."""
