"""Flags: fixed bits in results.nc, words in tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Flags:
    """Words and their meanings. A word's place is its bit in stored results: only append."""

    meanings: Mapping[str, str]

    def bits(self, *words: str) -> int:
        order = list(self.meanings)
        return sum(1 << order.index(word) for word in words)

    def pack(self, raised: Mapping[str, ArrayLike]) -> NDArray[np.int32]:
        """The bits of each word, set where its mask is true."""
        masks = (np.where(mask, self.bits(word), 0) for word, mask in raised.items())
        return np.asarray(sum(masks), dtype=np.int32)

    def words(self, packed: ArrayLike) -> NDArray[np.object_]:
        """Each value's words, parted by spaces."""
        values, places = np.unique(packed, return_inverse=True)
        texts = [" ".join(w for w in self.meanings if value & self.bits(w)) for value in values]
        return np.array(texts, dtype=object)[places]

    @property
    def attributes(self) -> dict[str, Any]:
        """The CF attributes of a variable that holds these flags."""
        masks = np.array([self.bits(word) for word in self.meanings], dtype=np.int32)
        return {"flag_masks": masks, "flag_meanings": " ".join(self.meanings)}
