"""The part of a study that knows valves, protection, tanks and long outages."""
