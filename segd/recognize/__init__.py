"""Naming the movement: motifs, gestures and activities."""
