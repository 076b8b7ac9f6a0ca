"""The command line as a process: `bddsig`, or `python -m bddsig`."""

import contextlib
import gc
import os
import signal
import sys
from types import FrameType

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # imports and large graphs make many, and none is garbage


def main() -> None:
    """Run the command line."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        try:
            from bddsig._cli.app import app

            app(prog_name="bddsig")
        finally:
            if sys.stdout:
                sys.stdout.flush()
            gc.freeze()  # or the interpreter's last act is to search everything for garbage
    except KeyboardInterrupt:
        _stop("interrupted", 130)
    except BrokenPipeError:
        os._exit(1)
    except OSError as error:
        what = error.filename or "cannot write the output"
        _stop(f"error: {what}: {error.strerror or error}", 1)
    except SystemExit as stop:
        if stop.code == 130:
            os._exit(130)  # after Ctrl-C, do not wait for threads to finish their batches
        raise


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Stop at once within an import, where libraries turn an interrupt into errors of their own."""
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            _stop("\x1b[?25h" * sys.stderr.isatty() + "interrupted", 130)  # a bar hides the cursor
        frame = frame.f_back
    raise KeyboardInterrupt


def _stop(message: str, code: int) -> None:
    """End the process without another try at flushing the standard output."""
    with contextlib.suppress(OSError):
        os.write(2, f"{message}\n".encode(errors="backslashreplace"))
    os._exit(code)


if __name__ == "__main__":
    main()
