"""Classic's decoder, in the form that `format.decoder` takes. Its libraries load only when it runs."""

from ces_app.base.errors import DamagedPack
from ces_app.format.methods.decoded_file import DecodedFile
from ces_app.format.methods.task import Started, Task


def start_classic(task: Task) -> Started:
    from ces_app.classic import frame_coder

    neighbour = None
    if task.needs:
        kept = task.needs[0].state
        neighbour = (
            kept if isinstance(kept, frame_coder.ClassicFrame) else frame_coder.open_frame(task.needs[0].data)
        )
    if neighbour is None:
        raise DamagedPack("a photo's neighbour is no ordinary JPEG")
    frame = frame_coder.decode(task.payload, neighbour)
    return Started(DecodedFile(frame.to_jpeg(), state=frame))
