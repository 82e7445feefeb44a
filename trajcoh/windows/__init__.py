"""Sets and eddies followed through sliding windows."""
