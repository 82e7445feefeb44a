"""From eigenfunctions to sets: their number, the rotation, the level scan and the outlines."""
