factory: tests.experiments.toy_env.ToyEnvironment
simulated: true
options:
  demo_failures: 0  # The demonstrator fails in every scene whose number divides by this.
  fault: null
  log_folder: null
