"""Each technology's conventional colour and its place in a stack, which all pictures share."""

import re
from collections.abc import Iterable
from zlib import crc32

from matplotlib.colors import to_hex, to_rgb

# From the bottom of a stack up: the words that name a technology, and its colour
CONVENTIONS = (
    ("nuclear|uranium", "#c8418f"),
    ("geotherm", "#b5654a"),
    ("waste", "#7a7a3a"),
    ("bio|wood", "#3f8f3f"),
    ("lignite|brown", "#7b5236"),
    ("coal|steam$", "#4a4a4a"),
    (r"ccgt|gas cc|^cc$|combined", "#e8833a"),
    (r"ocgt|gas ct|^ct$|gas turbine", "#f4b183"),
    ("gas|^ng$", "#d95f02"),
    (r"\boil|diesel", "#8c2d2d"),
    ("pump|phs", "#3b4cc0"),
    (r"hydro(?!gen)|river|\bror\b|water", "#2166ac"),
    ("offshore|offwind", "#4a9bb8"),
    ("wind", "#74c4e0"),
    ("solar|pv|csp|sun", "#f7d038"),
    ("batter|stor", "#8e6bbf"),
    ("renewable", "#7fbc41"),
    ("shed", "#c51b1b"),
)
OTHERS = ("#35b0ab", "#999999", "#de77ae", "#bf9b30", "#5e81ac", "#a3be8c", "#66545e")
TINTS = (0, 0.35, -0.3, 0.6, -0.5)  # Towards white or black, for technologies of one convention


def technology_colours(names: Iterable[str]) -> dict[str, str]:
    """By technology, in stacking order. Give it all of a result's, so that all pictures agree."""
    colours: dict[str, str] = {}
    used: list[str] = []
    for name in sorted(set(names), key=lambda name: (_convention(name), name)):
        known = _convention(name) < len(CONVENTIONS)
        base = (
            CONVENTIONS[_convention(name)][1]
            if known
            else OTHERS[crc32(name.encode()) % len(OTHERS)]
        )
        tint = TINTS[used.count(base) % len(TINTS)]
        red, green, blue = (x + tint * (1 - x if tint > 0 else x) for x in to_rgb(base))
        colours[name] = to_hex((red, green, blue))
        used.append(base)
    return colours


def _convention(name: str) -> int:
    text = name.casefold().replace("_", " ")
    found = (k for k, (words, _) in enumerate(CONVENTIONS) if re.search(words, text))
    return next(found, len(CONVENTIONS))
