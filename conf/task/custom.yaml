# Any task on the real robot. Every supplied pose or keypoint is a candidate frame.
real:
  scene: Put each object in a new place.
  instruction: Do the task.
  success: The task is done.
  frames: []
  symmetries: {}
  horizon: 3600
