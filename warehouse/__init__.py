"""The database file and the code that guards it."""
