factory: tests.experiments.toy_env.OperatedToy
max_workers: 1
operated: true
options:
  keys: ""
  ceiling: 1.0
