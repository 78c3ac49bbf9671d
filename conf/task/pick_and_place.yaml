mujoco:
  definition: tapas.envs.mujoco.tasks.pick_and_place.PickAndPlace
real:
  scene: Lay the banana on the cutting board. Shift and turn the board and the bowl.
  instruction: Put the banana into the bowl.
  success: The banana rests in the bowl.
  frames: [banana, bowl]
  symmetries: {bowl: z}
  horizon: 2400
