"""The natural extension of interval judgements."""
