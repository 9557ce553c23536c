from ces_app.cli import console


def doctor() -> None:
    """Decode the built-in test packs of every method, and print the versions for a bug report."""
    from ces_app.workflows.doctor import doctor

    with console.progress() as job:
        report = doctor(job)
    results = {name: "right" if passed else "WRONG" for name, passed in report.passed.items()}
    for section in (report.versions, results):
        for name, text in section.items():
            console.say(f"{name:24}{text}")
        console.say("")
    if report.error is not None:
        raise report.error
    console.say(f"This installation decodes all {len(results)} test packs correctly.")
