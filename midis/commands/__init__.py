"""One module per command. Each imports nothing heavy until it runs, so that `midis --help` is instant."""
