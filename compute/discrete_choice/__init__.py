"""Distancing as a discrete choice (Baskozos, Galanis & Di Guilmi 2020)."""
