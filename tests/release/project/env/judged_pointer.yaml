factory: pointer_env.JudgedPointer
operated: true
max_workers: 1
options:
  height: 0.3
