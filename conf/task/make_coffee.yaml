mujoco:
  definition: tapas.envs.mujoco.tasks.make_coffee.MakeCoffee
real:
  scene: Open the machine's lid. Shift and turn the machine, the cup and the capsule.
  instruction: Put the cup under the spout and the capsule into its slot, close the lid, and press the button.
  success: All four steps are done, in that order.
  frames: [capsule, cup, machine]
  symmetries: {capsule: z}
  horizon: 3600
