"""The simulated world: fictional places, written in the layouts of the real sources."""
