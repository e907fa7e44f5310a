"""Reading text files, and saving versioned ones so that a kill loses nothing."""
