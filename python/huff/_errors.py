"""The module's one exception. The native part raises it too."""


class HuffError(OSError):
    """An archive is cut, damaged, too new, over a limit, or does not hold what it should.

    `offset` is the byte of the archive that is at fault, if that is known.
    """

    __module__ = "huff"

    def __init__(self, message: str, offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset
