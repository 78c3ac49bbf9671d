"""From demos to skills: segmentation, alignment, frame selection, skill models, sequencing."""
