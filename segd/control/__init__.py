"""The control commands, and the ways in which they reach segd."""
