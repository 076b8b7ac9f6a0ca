"""One way to select components, by key, name or comparison, and to give them values."""
