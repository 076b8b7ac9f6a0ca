"""Each keyword of `Study`, which is also a flag. Nothing here loads NumPy, so help is quick."""
