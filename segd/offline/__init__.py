"""Whole recordings through the pipeline, to teach, train and group from."""
