"""The model file: one `.npz` archive with what each skill predicts with, and its aligned demos."""
