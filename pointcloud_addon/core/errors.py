"""What the user is told when something is wrong."""


class InputError(ValueError):
    """Something that the user can mend. The message says how."""


class FormulaError(InputError):
    """A formula that cannot be understood.

    `reason` is one sentence, and `position` is the index in `text` that it is about, if any.
    """

    def __init__(self, reason: str, text: str = "", position: int | None = None) -> None:
        super().__init__(reason, text, position)
        self.reason = reason
        self.text = text
        self.position = position

    def __str__(self) -> str:
        if self.position is None:
            return self.reason
        start = self.text.rfind("\n", 0, self.position) + 1
        place = f"character {self.position - start + 1}"
        if "\n" in self.text.strip():
            line = self.text.count("\n", 0, start) + 1
            place = f"line {line}, {place}"
        # No mark is put into the text, as any might be read as part of the formula.
        rest = self.text[self.position : self.position + 16].partition("\n")[0].rstrip()
        where = f'where it says "{rest}"' if rest else "the end"
        return f"{self.reason.removesuffix('.')} (at {place}, {where})."


class InputWarning(UserWarning):
    """Part of the input was left out or replaced, and the result is still good."""


NO_MEMORY = "There is not enough memory for this: ask for fewer points."
