"""Fill the panel's menus with a file's sheets and columns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mrmc.io import choose
from mrmc.io.formats import Files
from mrmc.io.sheet import Sheet
from mrmc.io.table import Layout
from mrmc.teaching.panel.controls import ROLES, offer


def offer_columns(boxes: Mapping[str, Any], files: Files, layout: Layout) -> Sheet:
    """Offer every column in each menu, and say which was found. Return the sheet of ratings."""
    boxes["sheet"].layout.display = None if len(files.sheets) > 1 else "none"
    if not boxes["sheet"].value:
        offer(boxes["sheet"], "found automatically", [sheet.title for sheet in files.sheets])
    tables = choose.as_tables([*files.sheets, *files.key], layout)
    of_ratings, of_truth = tables[: len(files.sheets)], tables[len(files.sheets) :]
    # What the sheets stand for is for `read` to ask. Any one of them shows the columns.
    table = choose.rated_tables(of_ratings, replace(layout, split_by="reader"))[0]
    truths = min([*of_truth, table, *tables], key=choose.truth_rank)
    all_names = [name for other in tables for name in other.names]

    offer(boxes["cluster"], "none: the cases are independent", all_names)
    for role in ROLES:
        source, names = (
            (truths, table.names + all_names) if role == "truth" else (table, table.names)
        )
        if fitting := [source.names[n] for n in source.positions(role)]:
            default = f"found: {' or '.join(fitting)}"
        elif role in ("reader", "modality"):
            default = "only one" if table.has("rating") else "from the headers, or only one"
        else:
            default = "no column found"
        offer(boxes[role], default, names)
    boxes["rating"].options = [name for name in dict.fromkeys(table.names) if name]
    return table.sheet
