"""The list of packages, which pyproject.toml cannot both discover and add to. All else is declared there."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["ces_app*", "ces_reader*"]), "ces_resources"],
    package_dir={"ces_app": "ces_app", "ces_reader": "ces_reader", "ces_resources": "resources"},
)
