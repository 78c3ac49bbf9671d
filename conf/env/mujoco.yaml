# The embedded benchmark. Its tasks are described in docs/tasks.md.
factory: envs.mujoco.make
simulated: true
