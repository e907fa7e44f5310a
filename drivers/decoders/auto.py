"""Telling a stream's format from the stream itself."""

from collections.abc import Mapping

from . import Decoded, Decoder

# Skipped lines are not reported until the format is known, or this many bytes have told nothing.
PATIENCE = 1024


class AutoDecoder:
    """Feeds every decoder until one has given enough samples, then only that one. Nothing is lost meanwhile.

    `proof` is how many samples each must give. Bytes that none can read count as the first one's skips.
    """

    def __init__(self, proof: Mapping[Decoder, int]) -> None:
        self._proof = proof
        self._held = {decoder: Decoded([], [], 0) for decoder in proof}
        self._bytes_seen = 0
        self.chosen: Decoder | None = None

    def feed(self, data: bytes) -> Decoded:
        if self.chosen:
            return self.chosen.feed(data)
        for decoder, held in self._held.items():
            new = decoder.feed(data)
            times = [*(held.times or ()), *(new.times or ())]
            self._held[decoder] = Decoded(held.values + new.values, times, held.skipped + new.skipped)
        proven = [decoder for decoder, held in self._held.items() if len(held.values) >= self._proof[decoder]]
        if proven:
            self.chosen = max(proven, key=lambda decoder: len(self._held[decoder].values))
            values, stamps, skipped = self._held[self.chosen]
            return Decoded(values, stamps if len(stamps or ()) == len(values) else None, skipped)
        self._bytes_seen += len(data)
        if self._bytes_seen < PATIENCE:
            return Decoded([])
        first, held = next(iter(self._held.items()))
        self._held[first] = held._replace(skipped=0)
        return Decoded([], None, held.skipped)
