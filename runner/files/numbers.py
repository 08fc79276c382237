def number(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)
