"""From bytes in any common encoding to UTF-8."""

import codecs
import re
from collections import Counter

from tsrel.errors import DataError
from tsrel.reading import words

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp1251", "cp1250", "cp949", "cp950", "cp1254", "cp1257")
# The letters beyond ASCII that one language uses together. Under a wrong code page, text mixes those of several.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åäöé", "æøåé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The content in UTF-8, and the code page if that had to be guessed."""
    guessed = None
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[0:400:2].count(0) else "utf-16-be"
    if encoding is None and not content.isascii() and not _decodes(content, "utf-8"):
        encoding = guessed = _code_page(content)
    if encoding is not None:
        try:
            content = content.decode(encoding).encode()
        except (UnicodeError, LookupError, ValueError) as error:
            raise DataError(
                f"It cannot be read as {encoding} ({error}). Save it as UTF-8, or give --encoding."
            ) from None
    if b"\0" in content:
        if not re.search(rb"[\x01-\x08\x0e-\x19]", content) and content.count(b"\n") > 1:
            line = content.count(b"\n", 0, content.index(b"\0")) + 1
            raise DataError(f"Line {line} holds a NUL character, so the file may be damaged. Export it again.")
        raise DataError("It is not a text file. Save it as CSV, JSON or .xlsx.")
    return content.removeprefix(codecs.BOM_UTF8), guessed


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), 2**20):
            decoder.decode(content[start : start + 2**20], start + 2**20 >= len(content))
    except UnicodeError:
        return False
    return True


def _code_page(content: bytes) -> str:
    """The one under which most words are known, then the one that spells one language, then the likeliest."""
    from charset_normalizer import from_bytes

    def recognised(page: str) -> int:
        cells = set(re.split(r'[,;\t|"\r\n]+', content[:5000].decode(page, "ignore")))
        values = words.known("bug") | words.known("fixed") | words.known("open")
        return sum(not cell.isascii() and (words.is_header_name(cell) or words.plain(cell) in values) for cell in cells)

    def spelled(page: str) -> float:
        text = content[:200_000].decode(page, "ignore").lower()
        letters = Counter(re.findall(r"(?<=\w)[^\x00-\x7f\xa0°®™©«»–—‘’“”„…€•]|[^\x00-\x7f\W](?=\w)", text))
        shares = (
            sum(letters[letter] for letter in alphabet) / max(letters.total(), 1) for alphabet in _ALPHABETS[page]
        )
        return max(shares)

    scores = {page: recognised(page) for page in _CODE_PAGES if _decodes(content, page)}
    possible = [page for page, score in scores.items() if score == max(scores.values())]
    if not possible:
        raise DataError("Its encoding is not recognised. Save it as UTF-8, or give --encoding.")
    latin = {page: spelled(page) for page in possible if page in _ALPHABETS}
    # Names from several Western languages often share a file, so another code page must do clearly better.
    if latin and max(latin.values()) > 0.97 and latin.get("cp1252", 0) < 0.9:
        return max(latin, key=latin.__getitem__)
    # Western text has accents one or two at a time, which is too little for statistics to go by.
    if len(possible) == 1 or (possible[0] == "cp1252" and not re.search(rb"[\x80-\xff]{3}", content)):
        return possible[0]
    best = from_bytes(content, cp_isolation=possible).best()
    return best.encoding if best else possible[0]
