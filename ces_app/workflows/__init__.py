"""Whole tasks, each with an options record and a job for progress and cancelling."""
