# @package _global_
# A Franka, with a RealSense on its wrist. Read docs/real.md before the first run.
env:
  factory: tapas.envs.real.make
  max_workers: 1
  operated: true
  options:
    address: null                                 # The robot's host name or IP. There is no default.
    realtime: true                                # false only for a simulator
    home: [0, -0.35, 0, -2.0, 0, 1.65, 0.785398]  # joint angles
    workspace_min: [0.2, -0.5, 0.0]               # metres from the base
    workspace_max: [0.8, 0.5, 0.8]
    speed: 0.5                                    # m/s
    angular_speed: 1.5                            # rad/s
    joint_stiffness: [3000, 3000, 3000, 2500, 2500, 2000, 2000]  # Nm/rad
    collision_force: 30                           # N
    collision_torque: 20                          # Nm
    grasp_force: 30                               # N
    stale_after: 0.25                             # s
    poses: null                                   # a file with the objects' poses,
    pose_function: null                           # or MODULE.FUNCTION that returns them
    calibration: null                             # the wrist camera's hand-eye file
    camera_serial: null                           # if several are connected
    camera_recording: null                        # in place of a camera, for a simulator

eval:
  episodes: 25
