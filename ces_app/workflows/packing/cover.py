"""Pictures for the outside of a pack: rendered covers, and the gain map that makes a cover glow."""

from collections.abc import Sequence

from ces_app.analysis.bracket import Analysis
from ces_app.base.errors import InputError
from ces_app.base.job import Job
from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.finish.grade import Grade
from ces_app.hdr.finish.recipe import Recipe
from ces_app.hdr.finish.text import read_recipe
from ces_app.hdr.finish.white_balance import colour_cast
from ces_app.hdr.gain_map.write import gain_map, glowing, map_side
from ces_app.hdr.merge.plan import plan_merge
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.renderings import DEFAULT
from ces_app.photos.photo import Kind, Photo
from ces_app.photos.read.pixels import reduction_for
from ces_app.workflows.pictures.export import merge_for_export, merge_for_writing

COVER_RENDERINGS = {"optimal": "optimal", "tonemapped": DEFAULT}
LONG_SIDE = 2560

_COVER_QUALITY = 85
_MAP_QUALITY = 80
_MAP_REDUCTION = 4


def render_cover(
    photos: Sequence[Photo],
    analysis: Analysis,
    kind: str,
    job: Job | None = None,
    long_side: int | None = LONG_SIDE,
    recipe_text: str | None = None,
) -> bytes:
    """The merged bracket as an upright baseline JPEG with the reference's metadata.

    Without a `long_side` it is the finished photo, and has an export's size and quality.
    """
    quality = _COVER_QUALITY if long_side else ExportSettings.quality
    recipe = cover_recipe(kind, recipe_text)
    settings = ExportSettings(quality=quality, long_side=long_side).with_look(recipe)
    job = job or Job()
    plan = plan_merge(photos, analysis, recipe.merge, job.part(0.0, 0.4))
    return export(merge_for_writing(photos, plan, long_side, job.part(0.4, 1.0)), ".jpg", settings)


def cover_recipe(kind: str, recipe_text: str | None) -> Recipe:
    """The part of the user's recipe that shows in a rendered cover of this kind."""
    if kind not in COVER_RENDERINGS:
        raise InputError(f"there is no cover called {kind!r}; choose from {', '.join(COVER_RENDERINGS)}")
    recipe, _ = read_recipe(recipe_text or "")
    return recipe if kind == "tonemapped" else recipe.with_look(Recipe(COVER_RENDERINGS[kind]))


def plain_cover(photo: Photo, long_side: int = LONG_SIDE) -> bytes:
    """The same of one frame, as it looks. A RAW file has no look of its own, and gets the default one."""
    radiance = Radiance.from_photo(photo, reduction_for(photo, long_side))
    settings = ExportSettings(quality=_COVER_QUALITY, long_side=long_side)
    return export(radiance, ".jpg", settings, None if photo.kind is Kind.RAW else Renderer(1.0))


def cover_gain_map(
    photos: Sequence[Photo],
    analysis: Analysis,
    cover_jpeg: bytes,
    frame: int | None,
    job: Job | None = None,
    recipe: Recipe | None = None,
) -> bytes:
    """The gain map for `attach_gain_map`.

    `frame` is the analysis's reference where that photo is itself the cover, and so is not yet upright.
    It is None for a cover from this module. `recipe` is the one that the cover was rendered by.
    """
    cover = Photo.from_bytes("the cover", cover_jpeg)
    side = map_side((cover.width, cover.height), _MAP_REDUCTION)
    recipe, job = recipe or Recipe(), job or Job()
    plan = plan_merge(photos, analysis, recipe.merge, job.part(0.0, 0.4))
    scene = merge_for_export(photos, plan, side, job.part(0.4, 1.0))
    scene = Grade(recipe.adjustments, colour_cast(scene)).recoloured(scene)
    base = Radiance.from_photo(cover, reduction_for(cover, side)).reduced(side)
    scene = (scene.upright() if frame is None else scene).resized(base.size)
    return gain_map(base, glowing(base, scene), _MAP_QUALITY)
