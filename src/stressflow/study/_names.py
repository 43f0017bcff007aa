"""Which ids and labels are safe in paths, wildcards, commands and spreadsheets."""

import unicodedata

ID_MAX_BYTES = 120
_LABEL_MAX_CHARACTERS = 200
_ID_SIGNS = " ._-+"


def id_fault(text: str) -> str | None:
    """Why `text` cannot be the id of a study, subject or recording; None if it can."""
    for character in text:
        if not is_id_character(character):
            return f"holds {character!r}; an id has only letters, digits, inner spaces and . _ - +"
    if not text or text != text.strip():
        return "is empty, or starts or ends with a space"
    if text[0] in ".-+":
        return f"starts with {text[0]!r}, which an id may not"
    if len(text.encode()) > ID_MAX_BYTES:
        return f"is longer than {ID_MAX_BYTES} bytes, too long to name files with"
    return None


def is_id_character(character: str) -> bool:
    # Marks are the accents of decomposed letters, and the vowels of many scripts.
    return character in _ID_SIGNS or unicodedata.category(character)[0] in "LMN"


def label_fault(text: str) -> str | None:
    """Why `text` cannot name a condition or a rating; None if it can."""
    for character in text:
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp"):
            return f"holds the control character {character!r}"
    if text.startswith(("=", "+", "-", "@")):
        return f"starts with {text[0]!r}, so a spreadsheet would run it as a formula"
    if len(text) > _LABEL_MAX_CHARACTERS:
        return f"is longer than {_LABEL_MAX_CHARACTERS} characters"
    return None
