"""Turning a model into actions: time-driven, state-driven, and retiming."""
