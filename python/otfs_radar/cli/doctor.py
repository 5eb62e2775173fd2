"""Check the installation, and say how to mend each fault."""

import argparse

from ..installation import diagnosis, registration
from ..installation.diagnosis import Fault
from ..installation.host import Host, find_host


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "--register",
        action="store_true",
        help="first make this installation known to GNU Radio Companion, in your own settings",
    )
    action.add_argument("--unregister", action="store_true", help="undo --register, and stop")
    action.add_argument(
        "--no-grc", action="store_true", help="leave out the checks of GNU Radio Companion"
    )


def run(options: argparse.Namespace) -> int:
    host = find_host()
    if host is None:
        remedy = "Install GNU Radio 3.10 (Debian: `sudo apt-get install gnuradio`)."
        _print_fault("interpreter", Fault("no Python interpreter here finds GNU Radio", remedy))
        return 1
    if options.unregister:
        changed = [f"Unregistered from {path}" for path in registration.unregister(host)]
        print("\n".join(changed) or "Nothing was registered.")
        return 0
    if not all(_passes(stage, host) for stage in diagnosis.package_stages()):
        return 1
    if options.register:
        for path in registration.register(host):
            print(f"Registered in {path}")
    return 0 if options.no_grc or _passes(diagnosis.companion_checks(), host) else 1


def _passes(checks: diagnosis.Checks, host: Host) -> bool:
    passed = True
    for subject, check in checks.items():
        try:
            print(f"ok     {subject:<12} {check(host)}", flush=True)
        except Fault as fault:
            _print_fault(subject, fault)
            passed = False
    return passed


def _print_fault(subject: str, fault: Fault) -> None:
    print(f"FAULT  {subject:<12} {fault}\n{'':20}To mend: {fault.remedy}", flush=True)
