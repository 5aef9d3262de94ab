"""Tables to standard output and messages to standard error, in any locale."""

import contextlib
import os
import sys
import textwrap

from decomp_cli._errors import OutputError


def show(content: str | bytes) -> None:
    """Bytes go out as they are; text goes in the terminal's encoding."""
    try:
        sys.stdout.buffer.write(
            content.encode(sys.stdout.encoding, "backslashreplace") if isinstance(content, str) else content
        )
        sys.stdout.flush()
    except AttributeError:  # standard output is closed, as under some schedulers
        return
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would fail again at exit
        if not isinstance(error, BrokenPipeError):
            raise OutputError(
                f"Cannot write to standard output: {error.strerror}.", "Check the free space there."
            ) from None


def colourful() -> bool:
    return (
        bool(sys.stdout) and sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    )


def tell(kind: str, message: str) -> None:
    from decomp_cli._report.text import inert

    text = f"{kind}: {inert(message)}"
    with contextlib.suppress(OSError, AttributeError):
        if sys.stderr.isatty():  # a log keeps each message on one line, for grep
            text = textwrap.fill(text, 80, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
        sys.stderr.write(text + "\n")
