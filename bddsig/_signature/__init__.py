"""The survival signature as a table, and what follows from the table alone."""
