"""Tasks that can be done in several ways, and tight ones that blurring would spoil."""
