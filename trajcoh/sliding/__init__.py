"""The main job over sliding windows."""
