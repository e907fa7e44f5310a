"""segd turns movement into cues."""

__version__ = "0.1.0"
