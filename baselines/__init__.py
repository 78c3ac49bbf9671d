"""Methods to compare with, a module each. `lstm` and `diffusion` need the deep extra."""
