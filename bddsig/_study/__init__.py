"""`Study`: a file or a graph with its data, and a result for each question."""
