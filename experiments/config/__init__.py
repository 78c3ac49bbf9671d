"""From Hydra's config to checked settings, environments and methods."""
