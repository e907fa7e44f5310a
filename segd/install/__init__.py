"""Setting segd up as a background service."""
