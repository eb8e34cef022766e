"""The command line: arguments in, printing out. Nothing slow is imported until Ctrl-C can be answered."""

import gc


def main() -> None:
    try:
        from surge.cli.stopping import stop_on_signals

        stop_on_signals()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    gc.set_threshold(20_000)  # at the usual 700, looking for garbage takes a tenth of a short run
    from surge.cli.commands import run_command

    run_command()
