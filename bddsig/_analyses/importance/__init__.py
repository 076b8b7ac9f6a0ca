"""How much each component matters."""
