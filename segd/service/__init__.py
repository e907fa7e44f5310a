"""The daemon: configuration, supervision and control."""
