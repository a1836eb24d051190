"""Read users' own files and frames as a panel of places and dates: ``panel.read_panel`` is the way in."""
