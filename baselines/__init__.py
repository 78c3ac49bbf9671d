"""The neural baselines, `baselines.lstm` and `baselines.diffusion`. They need the `deep` extra."""
