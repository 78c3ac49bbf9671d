"""A double of the `rlbench` and `pyrep` packages, with their module layout."""

from types import ModuleType

from tests.envs.rlbench.double import benchmark, tasks
from tests.envs.rlbench.double.world import Thing, World


def modules(world=None):
    """Entries for `sys.modules`, on one fresh world. Nothing but the names here can be imported."""
    Thing.world = world or World()

    def of_benchmark(*names):
        return {name: getattr(benchmark, name) for name in names}

    contents = {
        "pyrep": {"PyRep": World},
        "pyrep.const": of_benchmark("RenderMode"),
        "pyrep.errors": of_benchmark("PyRepError"),
        "pyrep.objects": {"Object": Thing},
        "rlbench": of_benchmark("Environment", "ObservationConfig")
        | {"TASKS": [f"{name}.py" for name in tasks.CATALOGUE]},
        "rlbench.utils": {"name_to_task_class": tasks.name_to_task_class},
        "rlbench.demo": of_benchmark("Demo"),
        "rlbench.backend": {},
        "rlbench.backend.observation": of_benchmark("Observation"),
        "rlbench.backend.exceptions": of_benchmark("InvalidActionError", "TaskEnvironmentError"),
        "rlbench.action_modes": {},
        "rlbench.action_modes.action_mode": of_benchmark("MoveArmThenGripper"),
        "rlbench.action_modes.gripper_action_modes": of_benchmark("Discrete"),
        "rlbench.action_modes.arm_action_modes": of_benchmark(
            "EndEffectorPoseViaIK", "EndEffectorPoseViaPlanning"
        ),
    }
    made = {name: ModuleType(name) for name in contents}
    for name, module in made.items():
        vars(module).update(contents[name])
    return made


# Pickles of the double's demos name the same classes as RLBench's do.
benchmark.Demo.__module__ = "rlbench.demo"
benchmark.Observation.__module__ = "rlbench.backend.observation"
