# PYTHON_ARGCOMPLETE_OK
"""The entry point: runs a command, and turns errors into one line and an exit status."""

from __future__ import annotations

import importlib
import logging
import os
import sys
from collections.abc import Sequence

from wrsn_charger.cli.parser import parse_arguments
from wrsn_charger.cli.printing import notice
from wrsn_charger.deploy.processes import use_one_blas_thread
from wrsn_charger.errors import InputError, RunError


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    logging.basicConfig(format="%(message)s")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = parse_arguments(sys.argv[1:] if argv is None else argv)
        # Only the chosen command's module is loaded, so that --help is instant and ROS stays optional.
        status = getattr(importlib.import_module(f"wrsn_charger.cli.{args.module}"), args.command)(args)
        sys.stdout.flush()
    except (InputError, RunError) as error:
        notice(f"wrsn-charger: error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except ModuleNotFoundError as error:
        notice(f"wrsn-charger: error: this command needs the Python package {error.name} (see docs/guides/install.md)")
        return 1
    except KeyboardInterrupt:
        notice("wrsn-charger: interrupted")
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status or 0
