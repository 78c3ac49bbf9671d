# The embedded benchmark. Its tasks are described in docs/tasks.md.
factory: tapas.envs.mujoco.make
simulated: true
