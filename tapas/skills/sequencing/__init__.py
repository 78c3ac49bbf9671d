"""Skill sequencing: each skill begins where the one before it ends."""
