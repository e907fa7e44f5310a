"""Bytes in, samples out: wire formats with no I/O."""
