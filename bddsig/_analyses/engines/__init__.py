"""Which engine answers a question, and when its bounds are tight enough."""
