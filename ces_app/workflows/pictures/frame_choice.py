"""From the frames that a command names to the recipe's frame numbers."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ces_app.base.errors import InputError
from ces_app.hdr.finish.recipe import Recipe


def with_frames(
    recipe: Recipe, names: Sequence[str], leave_out: Sequence[str], put_back: Sequence[str]
) -> Recipe:
    """Each choice is a frame's name or its number from 1, or several of these with commas between them."""
    out, back = (set(_numbers(choices, names)) for choices in (leave_out, put_back))
    if both := out & back:
        raise InputError("cannot be both left out and put back", names[min(both) - 1])
    before = recipe.merge
    return recipe.changed(
        leave_out=tuple(sorted({*before.leave_out, *out} - back)),
        put_back=tuple(sorted({*before.put_back, *back} - out)),
    )


def _numbers(choices: Sequence[str], names: Sequence[str]) -> Iterator[int]:
    for choice in choices:
        for word in [choice] if _named(choice, names) else map(str.strip, choice.split(",")):
            found = _named(word, names)
            if word in map(str, range(1, len(names) + 1)):
                yield int(word)
            elif len(found) == 1:
                yield found[0]
            else:
                problem = "is the name of more than one frame" if found else "is not one of the frames"
                listed = ", ".join(f"{number} {name}" for number, name in enumerate(names, 1))
                raise InputError(f"{word!r} {problem}; give a number or a name from: {listed}")


def _named(word: str, names: Sequence[str]) -> list[int]:
    wanted = Path(word).name.casefold()
    return [
        number
        for number, name in enumerate(names, 1)
        if wanted in (name.casefold(), Path(name).stem.casefold())
    ]
