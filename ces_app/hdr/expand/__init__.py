"""Estimating HDR from one ordinary photo, by the methods in Banterle et al.’s survey."""
