"""Altair charts, one file for each page that has more of them than fit in it."""
