"""What each command takes. Nothing here loads NumPy, so that the help appears at once."""
