factory: pointer_env.Pointer
simulated: true
max_workers: 1
options:
  height: 0.3
