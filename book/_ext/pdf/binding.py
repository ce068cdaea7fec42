"""Join printed pages into one PDF, with bookmarks and with links that stay inside it."""

from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, Destination, Fit, NameObject, TextStringObject

ORIGIN = "http://localhost/"  # never contacted: the printer answers the browser from the files


class Heading(NamedTuple):
    """A page's title, which has no anchor, or one of its sections."""

    text: str
    anchor: str


class Binding:
    """The book so far. Links to what is not in it go to `site`, if that address is known."""

    def __init__(self, site: str) -> None:
        self.site = site
        self.next_page = 1
        self.contents: list[tuple[str, str, Heading, int]] = []
        self._printed: dict[str, PdfReader] = {}
        self._places: dict[tuple[str, str], tuple[int, float | None]] = {}

    def add(self, name: str, pdf: bytes, part: str, headings: list[Heading]) -> None:
        """Append a printed page of the site, and note where its anchors fell."""
        self._printed[name] = printed = PdfReader(BytesIO(pdf))
        self._places[name, ""] = self.next_page, None
        for anchor, place in printed.named_destinations.items():
            number = self.next_page + (printed.get_destination_page_number(place) or 0)
            self._places[name, unquote(anchor.lstrip("/"))] = number, place.top
        self.contents += [(part, name, h, self._places[name, h.anchor][0]) for h in headings]
        self.next_page += len(printed.pages)

    def page_of(self, name: str, anchor: str) -> int | None:
        """Give the number of the page on which an anchor fell, if it was printed."""
        place = self._place(name, anchor)
        return place[0] if place else None

    def _place(self, name: str, anchor: str) -> tuple[int, float | None] | None:
        return self._places.get((name, anchor)) or self._places.get((name, ""))

    def save(self, file: Path, front: bytes, title: str, author: str) -> None:
        """Write the book, after its title page and contents."""
        writer, printed = PdfWriter(), {"": PdfReader(BytesIO(front)), **self._printed}
        n_front = len(printed[""].pages)
        pages = [(name, writer.add_page(p)) for name, one in printed.items() for p in one.pages]
        for name, page in pages:
            links = [
                link for link in page.get("/Annots", []) if self._aim(writer, link, name, n_front)
            ]
            page[NameObject("/Annots")] = ArrayObject(links)

        self._add_bookmarks(writer, n_front)
        writer.set_page_label(0, n_front - 1, style="/r")  # type: ignore[arg-type]
        writer.set_page_label(n_front, len(pages) - 1, style="/D", start=1)  # type: ignore[arg-type]
        writer.add_metadata({"/Title": title, "/Author": author})
        writer.page_mode = "/UseOutlines"
        writer.compress_identical_objects()
        writer.write(file)

    def _add_bookmarks(self, writer: PdfWriter, n_front: int) -> None:
        writer.add_outline_item(title="Contents", page_number=1)
        parents: dict[str, Any] = {"": None}
        for part, name, heading, number in self.contents:
            bookmark = partial(writer.add_outline_item, page_number=n_front + number - 1)
            if part not in parents:
                parents[part] = bookmark(title=part, bold=True)
            if heading.anchor:
                fit = Fit.xyz(top=self._places[name, heading.anchor][1])
                bookmark(title=heading.text, parent=parents[name], fit=fit)
            else:
                parents[name] = bookmark(title=heading.text, parent=parents[part], is_open=False)

    def _aim(self, writer: PdfWriter, reference: Any, name: str, n_front: int) -> bool:
        """Point a link at its place in the book, and say whether it still leads anywhere."""
        link = reference.get_object()
        if "/Dest" in link:
            anchor = str(link["/Dest"]).lstrip("/")
        elif (address := link["/A"]["/URI"]).startswith(ORIGIN):
            path, _, anchor = address.removeprefix(ORIGIN).partition("#")
            name = path.removesuffix(".html")
        else:
            return True
        if place := self._place(name, unquote(anchor)):
            page = writer.pages[n_front + place[0] - 1].indirect_reference
            link.pop("/A", None)
            link[NameObject("/Dest")] = Destination("", page, Fit.xyz(top=place[1])).dest_array
            return True
        link["/A"][NameObject("/URI")] = TextStringObject(address.replace(ORIGIN, f"{self.site}/"))
        return bool(self.site)
