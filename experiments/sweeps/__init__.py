"""Many runs in one folder: which there are, how they are launched, and what they add up to."""
