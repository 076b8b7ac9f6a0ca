"""The report: one HTML page of results and pictures."""
