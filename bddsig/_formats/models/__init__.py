"""Model files: TOML that describes a system and what is known of its components."""
