"""Text in CSV files."""


def escape_formula(text: str) -> str:
    """With a leading apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
