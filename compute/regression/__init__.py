"""The panel regressions of Attar & Tekin-Koru (2022), and any other on the same data."""
