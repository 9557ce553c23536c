"""The command line."""


def main() -> None:
    """The `ces` program."""
    from ces_app.cli.app import run_and_exit

    run_and_exit()
