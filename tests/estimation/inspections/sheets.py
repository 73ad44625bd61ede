"""Small inspection sheets, written as a word per unit."""

EVENTS = {"O": "overhaul", "F": "failure", "E": "end"}


def sheet(*units):
    """A letter per period: a grade, "." for no row, or one of `EVENTS`."""
    return [
        {"unit": unit, "age": age} | ({"event": EVENTS[x]} if x in EVENTS else {"condition": x})
        for unit, word in enumerate(units)
        for age, x in enumerate(word)
        if x != "."
    ]


def probabilities(found, **band):
    rows = found.extra["transitions"].rows()
    return {r["from"] + r["to"]: r["probability"] for r in rows if band.items() <= r.items()}
