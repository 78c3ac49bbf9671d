# The Diffusion Policy baseline. It needs the deep extra. A null takes the preset's value.
method: tapas.baselines.diffusion
preset: cpu
steps: null
batch_size: null
learning_rate: null
width: null
seed: 0
