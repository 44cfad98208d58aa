"""Counting the rows of a delimited text without splitting it, so that a long one is refused at once."""

import numpy as np

_BLOCK = 1 << 22  # characters


def surely_more_rows(text: str, top: list[str], most: int) -> bool:
    """Say whether more than ``most`` rows are sure to follow ``top``, the lines down to the header.

    Only a row with a digit counts, so empty rows do not. Nor do comments or a repeated header.
    """
    if text.count("\n") + 1 - len(top) <= most:
        return False
    start = sum(len(line) + 1 for line in top)
    count = -text.count(top[-1], start) if top and any(map(str.isdigit, top[-1])) else 0
    while start < len(text) and count <= most:
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        block = np.frombuffer(text[start:end].encode(errors="replace") + b"\n", np.uint8)
        line_ends, quotes = np.flatnonzero(block == ord("\n")), np.flatnonzero(block == ord('"'))
        row_ends = line_ends[np.searchsorted(quotes, line_ends) % 2 == 0]
        if not len(row_ends):
            return False  # a quotation mark is left open, which the reader reports
        starts = np.append(0, row_ends[:-1] + 1)
        rows = block[: row_ends[-1] + 1]
        has_digit = np.logical_or.reduceat((rows >= ord("0")) & (rows <= ord("9")), starts)
        count += int(np.count_nonzero(has_digit & ~np.isin(block[starts], list(b"#`"))))
        start = end - len(block[len(rows) : -1].tobytes().decode())  # a row cut off inside a quoted cell
    return count > most
