"""The reader's language, and how well a value's tag suits it."""

from textindex.terms import language_of


class LanguageChoice:
    """`lang` is a tag such as `pt-BR`, or empty if the reader has named none."""

    def __init__(self, lang: str) -> None:
        self.lang = lang.strip().lower().replace("_", "-")
        self._base = self.lang.partition("-")[0]

    def is_foreign(self, tag: str) -> bool:
        """Whether the reader has named a language, and the value is in another."""
        language = language_of(tag).partition("-")[0]
        return bool(self.lang and language) and language not in (self._base, "mul")

    def distance(self, tag: str) -> int:
        """From 0 for the reader's own, by way of no language and English, to any other."""
        language = language_of(tag)
        base = language.partition("-")[0]
        suits = (
            language == self.lang,
            language == self._base,
            base == self._base,
            base in ("", "mul"),
            language == "en",
            base == "en",
            True,
        )
        return suits.index(True)
