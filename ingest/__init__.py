"""Obtain and verify source files, decode them, and land them in ``raw``. No cleaning."""
