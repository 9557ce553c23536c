"""The sample bracket: a rendered scene, shot through a simulated camera."""
