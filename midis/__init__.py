"""MIDIS."""
