mujoco:
  definition: envs.mujoco.tasks.make_coffee.MakeCoffee
