"""Riemannian Gaussians, HMM fitting, products and regression. Nothing here knows of robots.

Sections and equations are those of the TAPAS-GMM paper. "S." marks its supplementary material.
"""
