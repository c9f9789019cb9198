"""The paper's model: universal Kriging, as the DACE toolbox fits it."""
