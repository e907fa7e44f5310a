"""The drivers that ship with segd. They enter through the segd.drivers entry points, as any other does."""
