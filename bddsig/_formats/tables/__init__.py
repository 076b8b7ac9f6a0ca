"""Tables in CSV files and workbooks: their rows, and what their columns mean."""
