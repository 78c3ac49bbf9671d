# Pick up a charger and plug it in, with 0.5 mm of clearance.
maniskill2:
  id: PlugCharger-v0
  script: tapas.envs.maniskill2.scripts.plug_charger
  frames:
    charger: charger.pose
    receptacle: receptacle.pose
maniskill3:
  id: PlugCharger-v1
  frames:
    charger: charger.pose
    receptacle: receptacle.pose
