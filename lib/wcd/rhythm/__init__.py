"""The rhythm, from overlapping windows and a vote (US7463922)."""
