"""Voluntary distancing and lockdowns across US states (Yang, Gaulin, Seegert & Fan 2025)."""
