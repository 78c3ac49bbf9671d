mujoco:
  definition: tapas.envs.mujoco.tasks.open_cabinet.OpenCabinet
real:
  scene: Close the door. Shift and turn the cabinet.
  instruction: Grasp the handle and swing the door open.
  success: The door is open by 70 degrees or more.
  frames: [cabinet]
  horizon: 2400
