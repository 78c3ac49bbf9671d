# The most similar demo, moved rigidly with its objects. It has no options.
method: tapas.baselines.nearest_demo
