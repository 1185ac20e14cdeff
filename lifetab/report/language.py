"""The report's words. Each language has one file beside this one."""

import re
import tomllib
from functools import cache
from pathlib import Path

from lifetab.errors import require_choice

LANGUAGES = sorted(path.stem for path in Path(__file__).parent.glob("*.toml"))


class Language:
    """Says the report's own sentences by key, and translates what the package says in English."""

    def __init__(self, code: str) -> None:
        require_choice("language", code, LANGUAGES)
        self.code = code
        self._words = tomllib.loads(Path(__file__).with_name(f"{code}.toml").read_text("utf-8"))
        # The pattern with most words of its own is the most particular, so it is tried first.
        said = sorted(self._words.get("said", {}).items(), key=lambda pair: -len(pair[0]))
        self._said = [(re.escape(key).replace(r"\{\}", "(.*?)"), text) for key, text in said]
        self._translation = cache(self._translation_of)

    def __call__(self, key: str, **values: object) -> str:
        """Return the sentence at a key like "page.title", with its values filled in."""
        table, name = key.split(".")
        return str(self._words[table][name].format(**values))

    def translate(self, text: str) -> str:
        """Return a note, a verdict or a label of the package's, or else the text as it is."""
        return (self._said and self._translation(text)) or text

    def _translation_of(self, text: str) -> str | None:
        for stop in re.finditer(r"(?<=[.?]) ", text):
            parts = self._translation(text[: stop.start()]), self._translation(text[stop.end() :])
            if all(parts):
                return " ".join(map(str, parts))
        # With several files, a note starts with the name of its own.
        named = re.fullmatch(r"(.+?\.\w{2,4}: )(.+)", text)
        if named and (rest := self._translation(named[2])):
            return named[1] + rest
        for pattern, template in self._said:
            if match := re.fullmatch(pattern, text, re.DOTALL):
                return self._filled(template, match.groups())
        return None

    def _filled(self, template: str, parts: tuple[str, ...]) -> str:
        def part(slot: re.Match[str]) -> str:
            text = parts[int(slot[1])]
            return self.translate(text) if slot[2] else text

        return re.sub(r"\{(\d)(\*?)\}", part, template)
