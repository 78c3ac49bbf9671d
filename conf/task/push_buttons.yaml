mujoco:
  definition: envs.mujoco.tasks.push_buttons.PushButtons
