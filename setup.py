"""Metadata of sage_symdiffop. The Makefile reads EXTRAS to set up its environment."""

from pathlib import Path

EXTRAS = {
    # An extra, because a plain requirement would install over the user's own SageMath.
    "passagemath": ["passagemath-standard~=10.8.0", "cysignals", "tqdm"],
    "dask": ["distributed"],
    "test": ["pytest"],
    "lint": ["ruff~=0.17.8", "mypy~=2.5.0"],
    "doc": ["sphinx", "nbclient"],
    "notebook": ["notebook"],
}

if __name__ == "__main__":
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
        extras_require=EXTRAS,
    )
