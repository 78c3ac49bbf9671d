mujoco:
  definition: tapas.envs.mujoco.tasks.pour_drink.PourDrink
real:
  scene: Stand the filled bottle and the empty cup in new places.
  instruction: Pour from the bottle into the cup, and put the bottle back.
  success: Most of the drink is in the cup, and the bottle stands.
  frames: [bottle, cup]
  symmetries: {bottle: z, cup: z}
  horizon: 2400
