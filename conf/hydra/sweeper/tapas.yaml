# Hydra's basic sweeper, with rows. It skips finished cells and shares the cores out.
_target_: hydra_plugins.tapas_sweeper.TapasSweeper
params: {}            # key: values, as on the command line. Every combination is run.
rows: []              # Each row adds its own keys to every combination.
max_batch_size: null  # The most cells that the launcher gets at a time.
