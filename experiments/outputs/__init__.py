"""What a job leaves behind: its folder, its result, and its W&B run."""
