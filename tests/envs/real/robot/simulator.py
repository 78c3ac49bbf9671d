"""franky-sim on loopback, with a block, a plate, a person's hand, and faults on demand.

It speaks libfranka's protocol to the real client, from a process of its own.
"""

import multiprocessing
import select
import signal
import socket
import struct
import time
import xml.etree.ElementTree as ET
from types import SimpleNamespace

import mujoco
import numpy as np

from tapas.envs.real.settings import Options
from tapas.geometry import pose, quaternion

BLOCK, PLATE_RADIUS, PLATE_HEIGHT = 0.04, 0.05, 0.01
FINGERTIPS = np.array([0, 0, 0.1034, 1, 0, 0, 0])
PATIENCE = 300
_LONGEST_STALL = 3.0


class Simulator:
    """Starts the process. Any method of `World` can be called on it."""

    def __init__(self):
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()
        self.address = self._receive()

    def __getattr__(self, name):
        def call(*arguments):
            self._pipe.send((name, arguments))
            return self._receive()

        return call

    def wait(self, seconds):
        """Let simulated time pass."""
        end = self.time() + seconds
        while self.time() < end:
            time.sleep(0.01)

    def close(self):
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _receive(self):
        assert self._pipe.poll(PATIENCE), "the simulator doesn't answer"
        return self._pipe.recv()


class World:
    """The simulator's side."""

    def __init__(self):
        from franky_sim import SimulationServer, franka_server
        from franky_sim.mujoco_simulator import MujocoSimulator

        franka_server.socket = SimpleNamespace(**{**vars(socket), "socket": _LoopbackSocket})
        self.sim = MujocoSimulator()
        self.sim.init()
        self.robot = self.sim.add_robot(Options.home, initial_hand_width=0.08)
        # With franky-sim's gains the last joint chatters at 500 Hz, so the arm is never at rest.
        self.robot.kp[6], self.robot.kv[6] = 1000, 100
        block = ET.SubElement(self.sim.worldbody, "body", name="block", pos="0.5 -0.2 0.02")
        ET.SubElement(block, "freejoint", name="block")
        ET.SubElement(block, "geom", type="box", size=f"{BLOCK / 2} " * 3, mass="0.08")
        plate = ET.SubElement(
            self.sim.worldbody, "body", name="plate", mocap="true", pos="0.5 0.2 0"
        )
        ET.SubElement(plate, "geom", type="cylinder", size=f"{PLATE_RADIUS} {PLATE_HEIGHT}")
        # franky-sim keeps the measured pose by reference, and overwrites it with the desired one.
        kinematics = self.robot.kinematics
        self.robot.kinematics = lambda joints: kinematics(joints).copy()
        self.server = SimulationServer(self.sim)
        self.server.init()
        self.data, self.link = self.sim.data, self.server.robot_servers[0]
        self.way, self.blocked_at, self.in_reflex = None, None, False
        self.log, self.frozen_for = [], 0
        self._allow_reflexes()
        self._count_misplaced_settings()
        self._record_commands()

    def tick(self):
        self._await_command()
        self._pull()
        if self.blocked_at is not None:
            self.data.qpos[:7], self.data.qvel[:7] = self.blocked_at, 0
        self.server.run_once()
        if round(self.data.time * 1000) % 20 == 0:
            self.log.append([self.data.time, *self.hand(), self.robot.hand_width])

    def time(self):
        return self.data.time

    def hand(self):
        return pose.compose(self._pose("robot0_hand"), FINGERTIPS)

    def width(self):
        return self.robot.hand_width

    def is_controlled(self):
        return self.link.current_motion_id > 0

    def trace(self):
        """Rows of time, pose and the fingers' width, since the last call."""
        rows, self.log = np.array(self.log), []
        return rows

    def commands(self):
        """The joint velocities that were received, one row a millisecond, since the last call."""
        rows, self.commanded = np.array(self.commanded), []
        return rows

    def joints(self):
        return self.data.qpos[:7].copy()

    def objects(self):
        return {name: self._pose(name) for name in ("block", "plate")}

    def place(self, block, plate):
        self.data.joint("block").qpos, self.data.joint("block").qvel = block, 0
        self.data.mocap_pos[0], self.data.mocap_quat[0] = plate[:3], plate[3:]
        mujoco.mj_forward(self.sim.model, self.data)

    def restore(self, joints=Options.home):
        """Put the arm somewhere with open fingers, and drop any client."""
        self.guide(None, 0)
        self.jam(False)
        self.blocked_at, self.in_reflex, self.log = None, False, []
        for number, angle in enumerate(joints, start=1):
            self.data.joint(f"robot0_fr3_joint{number}").qpos = angle
        for number in (1, 2):
            self.data.joint(f"robot0_finger_joint{number}").qpos = 0.04
        self.data.qvel[:] = 0
        self.robot.set_hand_goal(0.08, 0.1, 70)
        mujoco.mj_forward(self.sim.model, self.data)
        self.disconnect()
        for component in self.robot._tracked_state_components.values():
            for differentiator in component.observers.values():  # It would report the jump.
                differentiator.clear()

    def guide(self, target, seconds):
        """A person takes the hand to a pose, by force alone, and holds it there. None lets go."""
        start = self.hand() if self.way is None else self.way[1]
        self.way = None if target is None else (start, target, self.data.time, seconds)
        self.data.xfrc_applied[:] = 0

    def reflex(self):
        """Abort the motion as a robot does after a collision."""
        from franky_sim.franka_robot_protocol import BaseCommand, MoveStatus, RobotCommand

        motion, self.in_reflex = self.link.current_motion_id, True
        self.link.stop_motion(send_preemption_signal=False)
        self.link.reset_current_motion_id()
        status = MoveStatus.kReflexAborted
        BaseCommand.send_response(self.link._tcp_socket, RobotCommand.kMove, motion, status)

    def settings_in_motion(self):
        """How many were sent while the arm moved, which a real robot refuses."""
        return self.misplaced_settings

    def jam(self, jammed):
        """The hand doesn't answer its command until it is freed."""
        hand = self.link.gripper_server
        hand._check_motion_state = lambda: jammed or type(hand)._check_motion_state(hand)

    def block(self):
        """Something holds every joint where it is."""
        self.blocked_at = self.data.qpos[:7].copy()

    def freeze(self, seconds):
        """Send no state for a while, from the next tick on."""
        self.frozen_for = seconds

    def disconnect(self, reset=False):
        """Close the client's connections in good order, or reset them as a restarted robot does."""
        for server in (self.link, self.link.gripper_server):
            if reset and server.tcp_connected:
                no_lingering = struct.pack("ii", True, 0)
                server._tcp_socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, no_lingering)
            server.reset_state()

    def disconnect_hand(self):
        self.link.gripper_server.reset_state()

    def _pose(self, name):
        return np.r_[self.data.body(name).xpos, self.data.body(name).xquat]

    def _await_command(self):
        """Time stands while a commanding client is held up, as if it had a real-time kernel.

        franky-sim would run on without commands, and after such a gap the arm can leave its path.
        """
        link = self.link
        if self.is_controlled() and link._FrankaRobotServer__has_new_command:
            select.select(
                [link._FrankaServer__udp_socket, link._tcp_socket], [], [], _LONGEST_STALL
            )

    def _pull(self):
        if self.way is None:
            return
        start, target, began, seconds = self.way
        share = (1 - np.cos(np.pi * min((self.data.time - began) / seconds, 1))) / 2
        body, hand, twist = self.data.body("robot0_hand"), self.hand(), np.zeros(6)
        mujoco.mj_objectVelocity(
            self.sim.model, self.data, mujoco.mjtObj.mjOBJ_BODY, body.id, twist, 0
        )
        travel, turn = pose.offsets(hand, pose.interpolate(start, target, share))
        force = 2500 * travel - 150 * twist[3:]
        torque = 60 * turn - 3 * twist[:3] + np.cross(hand[:3] - body.xipos, force)
        body.xfrc_applied = np.r_[force, torque]

    def _record_commands(self):
        from franky_sim.franka_robot_protocol import UDPCommand

        self.commanded, handle = [], self.link._handle_udp_command

        def record(data):
            self.commanded.append(UDPCommand.from_bytes(data).dq_c)
            handle(data)

        self.link._handle_udp_command = record
        # A robot reports the commanded acceleration as a plain difference. franky-sim smooths it.
        self.robot._tracked_state_components["dq_d"].observers["fd"]._alpha = 0.0

    def _count_misplaced_settings(self):
        from franky_sim.franka_robot_protocol import SetCollisionBehaviorCommand

        self.misplaced_settings, accept = 0, SetCollisionBehaviorCommand.handle

        def handle(command, server):
            self.misplaced_settings += self.is_controlled()
            accept(command, server)

        SetCollisionBehaviorCommand.handle = handle

    def _allow_reflexes(self):
        """franky-sim has none: report the mode and its error until the client recovers."""
        from franky_sim.franka_robot_protocol import AutomaticErrorRecoveryCommand, RobotMode

        errors = tuple(index == 7 for index in range(41))  # cartesian_reflex
        usual, recover = self.link._get_state_bytes, AutomaticErrorRecoveryCommand.handle

        def state():
            if not self.in_reflex:
                return usual()
            changes = {"robot_mode": RobotMode.kReflex, "errors": errors, "reflex_reason": errors}
            return self.link.robot_state.replace(**changes).pack_state()

        def handle(command, server):
            self.in_reflex = False
            recover(command, server)

        self.link._get_state_bytes, AutomaticErrorRecoveryCommand.handle = state, handle


class _LoopbackSocket(socket.socket):
    """franky-sim would bind its UDP sockets to every interface."""

    def bind(self, address):
        host, port = address
        super().bind(("127.0.0.1" if host == "0.0.0.0" else host, port))


def _serve(pipe):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    world = World()
    world.tick()
    pipe.send(world.robot.hostname)
    while True:
        for _ in range(5):
            world.tick()
        if pipe.poll(0 if world.link.tcp_connected else 0.05):  # Leave a starting client the core.
            try:
                name, arguments = pipe.recv()
            except EOFError:
                return
            pipe.send(getattr(world, name)(*arguments))
            time.sleep(world.frozen_for)
            world.frozen_for = 0


def flat(x, y, z, yaw=0.0):
    """The pose of something that lies on the table."""
    return pose.join(np.array([x, y, z]), quaternion.exp(np.array([0, 0, yaw])))
