factory: envs.mujoco.make
simulated: true
