mujoco:
  definition: tapas.envs.mujoco.tasks.push_buttons.PushButtons
rlbench:
  name: push_buttons
  frames: [push_buttons_target0, push_buttons_target1, push_buttons_target2]
  symmetries:  # The demonstrator presses from above, however a button is turned.
    push_buttons_target0: z
    push_buttons_target1: z
    push_buttons_target2: z
  variation: 0  # 0 to 49: press 1 + variation % 3 buttons; the rest chooses their colours
  horizon: 700
