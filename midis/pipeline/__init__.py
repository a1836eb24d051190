"""Run a build: choose the data, land and clean them, run the stages, publish."""
