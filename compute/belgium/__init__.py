"""Arias et al. (2022): a time-varying epidemic model of Belgium, and the effects of lockdowns."""
