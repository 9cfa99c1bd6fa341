"""A refusal. Every message is meant to be shown to a person as it is."""


class InputError(ValueError):
    """A file, plan or argument was refused before anything moved."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
