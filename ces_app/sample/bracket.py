"""The sample bracket: a rendered scene, photographed by the simulated camera."""

from collections.abc import Sequence

from ces_app.sample.camera import Camera, SampleBracket, shoot_bracket
from ces_app.sample.scene import render_scene

__all__ = ["SampleBracket", "render_bracket"]


def render_bracket(
    width: int = 1800,
    height: int = 1200,
    stops: Sequence[float] = (-4, -2, 0, 2, 4),
    seed: int = 0,
    handheld: bool = True,
    *,
    camera: Camera | None = None,
    name: str = "sample",
) -> SampleBracket:
    """Each seed gives another landscape, with its own shake and noise."""
    radiance = render_scene(width, height, seed)
    return shoot_bracket(radiance, stops, handheld=handheld, camera=camera, seed=seed, name=name)
