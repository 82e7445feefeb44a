"""Whether to believe the sets. docs/validation.md gives the rule."""
