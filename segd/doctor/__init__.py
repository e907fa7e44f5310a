"""The check before a show."""
