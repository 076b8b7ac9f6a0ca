"""Components with several ordered states: systems with levels, and phased missions."""
