"""A system's survival signature: exact, within a tolerance, or in part estimated."""
