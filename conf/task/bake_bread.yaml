mujoco:
  definition: tapas.envs.mujoco.tasks.bake_bread.BakeBread
real:
  scene: Close the oven with the tray inside. Shift and turn the oven and the bread.
  instruction: Open the oven, take out the tray, set it down, and put the bread on it.
  success: The bread rests on the tray, outside the oven.
  frames: [bread, oven]
  horizon: 3600
