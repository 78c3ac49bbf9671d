"""Skill segmentation: from whole demos to aligned demos of each skill."""
