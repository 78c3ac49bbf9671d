"""Poses, quaternions and manifolds. Every function broadcasts over leading axes."""
