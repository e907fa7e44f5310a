"""What can be said of movement without learning: hits and the continuous streams."""
