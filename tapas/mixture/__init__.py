"""Riemannian Gaussians, HMM fitting, products and regression. Nothing here knows of robots."""
