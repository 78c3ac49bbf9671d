"""Environments behind one interface, and the scripted demonstrator that they share."""
