"""Metadata of sage_symdiffop."""

from pathlib import Path

from setuptools import find_packages, setup

setup(
    name="sage_symdiffop",
    version="0.1.0",
    description="Linear differential operators in SageMath: powers, factors, solutions, groups",
    long_description=(Path(__file__).parent / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="GPL-2.0-or-later",
    classifiers=[
        "Intended Audience :: Science/Research",
        "Programming Language :: Python :: 3",
        "Topic :: Scientific/Engineering :: Mathematics",
    ],
    packages=find_packages(include=["sage_symdiffop", "sage_symdiffop.*"]),
    python_requires=">=3.10",
    install_requires=["tqdm"],
    extras_require={
        # An extra, because a plain requirement would install over the user's own SageMath.
        "passagemath": ["passagemath-standard~=10.8.0", "cysignals"],
        "dask": ["distributed"],
        "test": ["pytest", "ruff", "mypy"],
        "doc": ["sphinx", "nbclient", "nbformat"],
        "notebook": ["notebook"],
    },
)
