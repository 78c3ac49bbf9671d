"""Task parameter selection: candidate frames, and the few that explain a skill."""
