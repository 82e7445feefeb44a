"""Flows whose eddies are known independently. Nothing here imports trajcoh, so nothing shares its mistakes."""
