"""One module for each method of `Study`, whose `answer` fills the findings."""
