"""A scripted stand-in for a person who shows a task. It works in any environment."""

from tapas.envs.demonstrator.hand import Hand
from tapas.envs.demonstrator.poses import grip, offset, raised
from tapas.envs.demonstrator.recording import Script, demonstrate

__all__ = ["Hand", "Script", "demonstrate", "grip", "offset", "raised"]
