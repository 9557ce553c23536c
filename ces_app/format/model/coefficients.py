"""A picture's exact coefficients, predicted from up to two references (payloads.md, Picture)."""

from collections.abc import Sequence

from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.model.initial_models import Models
from ces_app.format.model.picture_stripes import (
    Progress,
    block_counter,
    decode_stripes,
)
from ces_app.format.model.stripe_coder import Coding, Predict
from ces_app.format.predict.links import read_links
from ces_app.format.predict.prediction import Predictor, Reference


def exact_coding(image: JpegImage, references: Sequence[Reference], progress: Progress) -> Coding:
    def predictor(stripe: range) -> Predict:
        predictors = [Predictor(image, reference, stripe) for reference in references]
        return lambda index, rows: [each.blocks(index, rows) for each in predictors]

    return Coding(image, predictor, block_counter(image, progress))


def decode_picture(
    reader: Reader,
    image: JpegImage,
    sources: Sequence[JpegImage],
    inherited: Sequence[Models],
    progress: Progress,
) -> list[Models]:
    """Fill in a blank image. `sources` are the references' pictures."""
    return decode_stripes(
        reader, exact_coding(image, read_links(reader, image, sources), progress), inherited
    )
