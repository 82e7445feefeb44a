"""Plain data in the middle: what was asked for, what was found, and what each column means."""
