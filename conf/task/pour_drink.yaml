mujoco:
  definition: envs.mujoco.tasks.pour_drink.PourDrink
