"""However a command ends, it says why. Typer would answer an EOFError with "Aborted!", and Ctrl-C with silence."""

import signal
from collections.abc import Callable
from functools import wraps
from typing import Any

from railopt.errors import RailoptError, reason_for
from railopt.runs.work import STOP_SIGNALS, handling, heeding_stops


def explained(name: str, command: Callable[..., None]) -> Callable[..., None]:
    """The command, with SIGTERM taken as Ctrl-C, and with a reason for each failure that Typer would hide."""

    @wraps(command)
    def explaining(**options: Any) -> None:
        # SIGINT is left as it is: a shell has its background jobs ignore it.
        like_ctrl_c = {number: signal.default_int_handler for number in STOP_SIGNALS if number != signal.SIGINT}
        try:
            with handling(like_ctrl_c), heeding_stops():
                command(**options)
        except KeyboardInterrupt:
            saved = " Finished work is saved, and the same command carries on." if name == "run" else ""
            raise RailoptError(f"Stopped.{saved}") from None
        except EOFError as error:
            raise RailoptError(reason_for(error)) from error
        except SystemExit as error:  # commands end with typer.Exit, so this is a library's
            if isinstance(error.__context__, BrokenPipeError):  # the reader has had enough, as `head` does
                raise
            raise RailoptError(f"A library ended the command before it was done ({error!r}).") from error
        except PermissionError as error:
            from railopt.runs.store.saving import FileInUse

            if error.filename is None:
                raise
            raise FileInUse(error.filename2 or error.filename) from error

    return explaining
