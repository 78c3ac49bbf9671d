# No tracking: W&B is not even imported.
mode: disabled
