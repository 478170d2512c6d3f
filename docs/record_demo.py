#!/usr/bin/env python3
"""Records the demo's terminal view as the moving picture of the README. It needs tmux.

docs/record_demo.py target/release/beeplab docs/pictures/demo.svg
"""

import argparse
import html
import itertools
import re
import shlex
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

COLUMNS, ROWS = 100, 24
CELL_WIDTH, CELL_HEIGHT, MARGIN = 8, 17, 8
FRAME_S = 0.2
MOST_FRAMES = 100
# The last frame stays this long, before the picture begins again.
LAST_FRAME_S = 3.0
BACKGROUND, FOREGROUND = "#14171c", "#d8dee9"
DIM_COLOURS = ["14171c", "e06c75", "98c379", "e5c07b", "61afef", "c678dd", "56b6c2", "abb2bf"]
BRIGHT_COLOURS = ["6b7380", "ff7b86", "b1e18b", "efb074", "67cdff", "e48bff", "63d4e0", "ffffff"]
BASIC_COLOURS = [f"#{digits}" for digits in DIM_COLOURS + BRIGHT_COLOURS]
ESCAPE = re.compile(r"\x1b\[([0-9;]*)m")


@dataclass(frozen=True)
class Style:
    colour: str = FOREGROUND
    background: str = BACKGROUND
    is_bold: bool = False
    is_dim: bool = False
    is_reversed: bool = False


Line = tuple[tuple[Style, str], ...]


def indexed_colour(index: int) -> str:
    """One of the 256 colours of a terminal: 16 basic ones, a cube of 216, and 24 greys."""
    if index < 16:
        return BASIC_COLOURS[index]
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    steps = [(index - 16) // 36, (index - 16) // 6 % 6, (index - 16) % 6]
    return "#" + "".join(f"{55 + 40 * step if step else 0:02x}" for step in steps)


def extended_colour(codes: list[int]) -> str:
    """Takes the colour that follows code 38 or 48 off the list."""
    if codes.pop(0) == 5:
        return indexed_colour(codes.pop(0))
    return "#" + "".join(f"{codes.pop(0):02x}" for _ in range(3))


def restyled(style: Style, parameters: str) -> Style:
    codes = [int(code or 0) for code in parameters.split(";")]
    while codes:
        code = codes.pop(0)
        if code == 0:
            style = Style()
        elif code in (1, 2, 22):
            style = replace(style, is_bold=code == 1, is_dim=code == 2)
        elif code in (7, 27):
            style = replace(style, is_reversed=code == 7)
        elif 30 <= code <= 37 or 90 <= code <= 97:
            style = replace(style, colour=BASIC_COLOURS[code % 10 + (8 if code >= 90 else 0)])
        elif code in (38, 39):
            style = replace(style, colour=extended_colour(codes) if code == 38 else FOREGROUND)
        elif 40 <= code <= 47:
            style = replace(style, background=BASIC_COLOURS[code - 40])
        elif code in (48, 49):
            style = replace(style, background=extended_colour(codes) if code == 48 else BACKGROUND)
    return style


def lines_of(screen: str) -> list[Line]:
    """Each character of a screen that tmux has printed, with its style."""
    style = Style()
    lines = []
    for text in screen.splitlines():
        cells: list[tuple[Style, str]] = []
        # Text and escapes take turns.
        for index, piece in enumerate(ESCAPE.split(text)):
            if index % 2 == 1:
                style = restyled(style, piece)
            else:
                cells.extend((style, character) for character in piece)
        lines.append(tuple(cells))
    return lines


def draw_run(column: int, style: Style, text: str) -> str:
    colour, background = style.colour, style.background
    if style.is_reversed:
        colour, background = background, colour
    drawn = ""
    if background != BACKGROUND:
        size = f'width="{len(text) * CELL_WIDTH}" height="{CELL_HEIGHT}"'
        drawn = f'<rect x="{column * CELL_WIDTH}" {size} fill="{background}"/>'
    look = ' font-weight="bold"' * style.is_bold + ' opacity=".6"' * style.is_dim
    # Each word is held to its cells, whatever font the reader has.
    for word in re.finditer(r"\S+", text):
        place = f'x="{(column + word.start()) * CELL_WIDTH}" y="13"'
        length = f'textLength="{len(word[0]) * CELL_WIDTH}"'
        drawn += f'<text {place} {length} fill="{colour}"{look}>{html.escape(word[0])}</text>'
    return drawn


def draw_line(line: Line) -> str:
    drawn = ""
    column = 0
    for style, cells in itertools.groupby(line, key=lambda cell: cell[0]):
        text = "".join(character for _, character in cells)
        drawn += draw_run(column, style, text)
        column += len(text)
    return drawn


def draw_film(screens: list[str]) -> str:
    """The frames stand one under another, and the strip jumps up by a frame at a time."""
    width = COLUMNS * CELL_WIDTH + 2 * MARGIN
    height = ROWS * CELL_HEIGHT + 2 * MARGIN
    numbers: dict[Line, int] = {}
    frames = []
    for frame, screen in enumerate(screens):
        rows = ""
        for row, line in enumerate(lines_of(screen)):
            number = numbers.setdefault(line, len(numbers))
            rows += f'<use href="#l{number}" y="{row * CELL_HEIGHT}"/>'
        frames.append(f'<g transform="translate({MARGIN} {MARGIN + frame * height})">{rows}</g>')
    steps = len(screens) - 1
    length_s = steps * FRAME_S + LAST_FRAME_S
    last = f"transform:translateY(-{steps * height}px)"
    keyframes = f"0%{{transform:none}}{100 * steps * FRAME_S / length_s:.2f}%,100%{{{last}}}"
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    font = 'font-family="DejaVu Sans Mono,monospace" font-size="13"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>',
        f"<style>@keyframes play{{{keyframes}}}",
        f"#film{{{last};animation:play {length_s:.1f}s steps({steps}) infinite}}",
        "@media(prefers-reduced-motion){#film{animation:none}}</style>",
        f'<rect width="{width}" height="{height}" fill="{BACKGROUND}"/><defs>',
        *(f'<g id="l{number}">{draw_line(line)}</g>' for line, number in numbers.items()),
        '</defs><g id="film">',
        *frames,
        "</g></svg>\n",
    ]
    return "\n".join(parts)


def record(beeplab: Path, socket: Path) -> list[str]:
    tmux = ["tmux", "-u", "-f", "/dev/null", "-S", str(socket)]
    command = shlex.join(["env", "-u", "NO_COLOR", str(beeplab), "run", "--seed", "1"])
    size = ["-x", str(COLUMNS), "-y", str(ROWS)]
    subprocess.run([*tmux, "new-session", "-d", *size, command], check=True)
    screens = []
    try:
        for _ in range(MOST_FRAMES):
            time.sleep(FRAME_S)
            screen = subprocess.check_output([*tmux, "capture-pane", "-p", "-e"], text=True)
            if "Timeline" in screen:
                screens.append(screen)
            if "finished" in screen:
                return screens
    finally:
        subprocess.run([*tmux, "kill-server"], check=False)
    raise SystemExit("the demo did not finish")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("beeplab", type=Path)
    parser.add_argument("picture", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        screens = record(options.beeplab.resolve(), Path(folder, "tmux"))
    options.picture.write_text(draw_film(screens))


if __name__ == "__main__":
    main()
