"""Following a performance through a rehearsed piece. docs/methods.md explains how."""
