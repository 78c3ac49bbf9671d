"""From demos to the normalised samples that a network is trained on."""
