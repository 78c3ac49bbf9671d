"""Every released verb, group option and key is still taken, as Hydra's `--cfg job` shows."""

import os
import subprocess
import sys
from functools import reduce

import pytest
import yaml

IMPORT = """
    demos.length_unit=mm demos.time_unit=ms demos.angle_unit=deg demos.rate=30
    demos.quaternion_order=xyzw demos.rotation=rotvec demos.gripper_open=low
    demos.gripper_threshold=0.04 demos.subset=train demos.limit=3
    +demos.columns.gripper=jaw +demos.frames.cup=cup_pose +demos.symmetries.cup=z4
"""
JOB = f"""
    {IMPORT} demos.path=takes demos.count=3 demos.style=sloppy seed=3 out=folder model=file
    eval.episodes=7 eval.workers=2 eval.disturbance=reset eval.variation=clutter eval.dry_run=true
    tracker.mode=disabled tracker.project=p tracker.entity=e tracker.group=g tracker.videos=true
    frames=keypoints vision.encoder=dino vision.segmenter=sam vision.camera=front vision.pick=true
    +vision.pixels.cup=[554,315] vision.refine=false vision.min_confidence=0.6 vision.patches=500
    policy.driver=state policy.velocity=naive policy.segmentation.enabled=false
    policy.selection.mode=global policy.selection.evidence=2
    policy.mixture.components=4 policy.mixture.em_steps=10 policy.mixture.em_tolerance=0.01
    policy.mixture.shrinkage=0.1 policy.mixture.position_floor=0.002
    policy.mixture.rotation_floor=0.02 policy.mixture.carryover=false policy.mixture.diagonal=true
    policy.control.postprocessing=toppra policy.control.pull_back=false
    policy.control.cascade=monte_carlo policy.control.gripper_time=0.4
    policy.control.limits.speed=0.3 policy.control.limits.angular_speed=1
    policy.control.limits.acceleration=1 policy.control.limits.angular_acceleration=3
"""
BASELINE = """
    policy.preset=paper policy.steps=50 policy.batch_size=8 policy.learning_rate=0.01
    policy.width=16 policy.seed=2
"""
KEYS = {
    **dict.fromkeys(["run", "collect", "train", "evaluate"], JOB),
    **dict.fromkeys(["run policy=lstm", "run policy=diffusion"], BASELINE),
    "run env=maniskill2 task=pick_cube": """
        env.options.image_size=128 task.maniskill2.id=LiftCube-v0 task.maniskill2.script=my.script
        task.maniskill2.frames.cube=cube.pose task.maniskill2.symmetries.cube=z
    """,
    "run env=rlbench task=push_buttons": """
        env.options.action_mode=planning env.options.cameras=[front,wrist]
        env.options.image_size=[64,48] env.options.headless=false task.rlbench.name=other
        task.rlbench.frames=[lid] task.rlbench.variation=2 task.rlbench.horizon=50
    """,
    "run env=real task=custom": """
        env.options.address=ROBOT env.options.realtime=false env.options.home=[0,0,0,-2,0,2,1]
        env.options.workspace_min=[0,0,0] env.options.workspace_max=[1,1,1] env.options.speed=0.1
        env.options.angular_speed=1 env.options.joint_stiffness=[9,9,9,9,9,9,9]
        env.options.collision_force=9 env.options.collision_torque=9 env.options.grasp_force=9
        env.options.stale_after=1 env.options.poses=poses.yaml env.options.pose_function=my.poses
        env.options.calibration=camera.yaml env.options.camera_serial=7
        env.options.camera_recording=take.bag task.real.scene=a task.real.instruction=b
        task.real.success=c task.real.frames=[cup] +task.real.symmetries.cup=z task.real.horizon=9
    """,
    "plan": f"model=folder scene=scene.yaml out=path.csv {IMPORT}",
    "compose": "skills=skills.yaml out=new.npz",
    "report": "out=page.html replay=false",
    "validity": "simulator=maniskill2 tasks=[pick_cube] scenes=2 episodes=2 seed=1 workers=1",
    "gallery": "out=pictures animate=open_drawer episodes=1 seed=1",
    "benchmark": "rounds=1",
    "dashboard": "entity=team project=mine group=sweep",
}
OPTIONS = {
    "ablation": "none no_segmentation no_tp_selection global_tp_selection",
    "env": "mujoco maniskill2 rlbench real",
    "experiment": "table1 ablations drivers household generalization",
    "policy": "tapas_gmm tapas_gmm_state tp_gmm lstm diffusion",
    "task": """
        bake_bread custom lift_bottle make_coffee open_cabinet open_drawer peg_insertion_side
        pick_and_place pick_cube place_cups plug_charger pour_drink push_block push_buttons
        slide_block stack_cube stack_wine store_in_drawer sweep_blocks sweep_to_dustpan unbake_bread
    """,
    "tracker": "wandb none",
}


@pytest.mark.parametrize("command", KEYS)
def test_every_key_can_be_set(shell, command):
    config = yaml.safe_load(shell(f"tapas {command} {KEYS[command]} --cfg job"))
    for word in KEYS[command].split():
        key, value = word.lstrip("+").split("=")
        assert reduce(dict.get, key.split("."), config) == yaml.safe_load(value), key


def test_the_help_lists_every_option_of_every_group(shell):
    text = shell("tapas run --help").replace(",\n", ",")
    for group, options in OPTIONS.items():
        line = next(line for line in text.splitlines() if line.startswith(f"{group}: "))
        assert set(options.split()) <= set(line.replace(",", " ").split())


def test_python_m_experiments_lists_every_verb(request):
    path = os.pathsep.join(filter(None, [str(request.config.rootpath), os.getenv("PYTHONPATH")]))
    command = [sys.executable, "-m", "experiments", "--help"]
    usage = subprocess.check_output(command, text=True, env=os.environ | {"PYTHONPATH": path})
    listed = {line.split()[0] for line in usage.splitlines() if line.startswith("  ")}
    assert {command.split()[0] for command in KEYS} <= listed


def test_the_real_robot_is_refused_without_an_address(shell):
    assert "env.options.address" in shell("tapas collect env=real tracker=none out=x", status=1)
