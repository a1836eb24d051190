"""The Model-Inferred DIStancing index of Attar & Tekin-Koru (2022)."""
