"""Playing a second sensor's recording alongside the first."""

from collections.abc import Iterable, Iterator

from segd.pipeline import Pipeline, Stages
from segd.recognize.base import PartnerFeed, Recognizer
from segd.samples import Block

_PIECE = 20  # samples: two seconds at the lowest rate, well within what a recogniser remembers
_AHEAD = 0.5


def alongside(
    blocks: Iterable[Block], partner_blocks: Iterable[Block], target: Recognizer, offset: float = 0.0
) -> Iterator[Block]:
    """Pass `blocks` on, giving `target` the partner's frames for each, which began `offset` later."""
    partner = Pipeline("partner", Stages(recognizers=[PartnerFeed(target, lambda: offset)]))
    waiting = (piece for block in partner_blocks for piece in block.pieces(_PIECE))
    for block in blocks:
        for piece in block.pieces(_PIECE):
            while len(piece.times) and partner.timeline.now + offset < piece.times[-1] + _AHEAD:
                if (other := next(waiting, None)) is None:
                    break
                partner.feed(other.times, other.values)
            yield piece
