"""Hydra config groups, shipped as a package so that an installed command finds them."""
