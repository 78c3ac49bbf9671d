mujoco:
  definition: tapas.envs.mujoco.tasks.place_cups.PlaceCups
rlbench:
  name: place_cups
  frames: [mug0, mug1, mug2, mug3, place_cups_holder_base, place_cups_holder_spoke0,
           place_cups_holder_spoke1, place_cups_holder_spoke2, place_cups_holder_spoke3]
  variation: 0  # 0 to 2: hang 1 + variation mugs
  horizon: 700
