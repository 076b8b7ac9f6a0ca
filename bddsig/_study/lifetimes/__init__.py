"""What a study knows of its components' lifetimes, and what follows from it."""
