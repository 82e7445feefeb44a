"""Small pieces of HTML. They escape the text that they are given."""

from html import escape


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def items(lines: list[str], empty: str = "") -> str:
    """The lines as a bulleted list. With no lines, the text `empty` as a paragraph, or else nothing."""
    if lines:
        bullets = "".join(f"<li>{escape(line)}</li>" for line in lines)
        return f"<ul>{bullets}</ul>"
    if empty:
        return f"<p>{escape(empty)}</p>"
    return ""
