"""Reading and writing recordings and labels."""
