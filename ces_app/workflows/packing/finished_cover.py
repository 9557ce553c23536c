"""From a script's choice of cover and look to a pack's options. Nothing heavy is imported without a look."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ces_app.workflows.options import MIDDLE, PackOptions


def with_cover(
    options: PackOptions, cover: str | None, full_size: bool, finish: Mapping[str, Any]
) -> PackOptions:
    """`finish` is for `RecipeChanges.of`. Unless a cover is named, it and `full_size` ask for the merge."""
    usual = "tonemapped" if finish or full_size else MIDDLE
    options = replace(options, cover=usual if cover is None else cover, full_size=full_size)
    if not finish:
        return options
    from ces_app.hdr.finish.text import write_recipe
    from ces_app.workflows.pictures.looks import RecipeChanges

    return replace(options, recipe=write_recipe(RecipeChanges.of(**finish).applied()))
