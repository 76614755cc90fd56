"""`python -m gwsbite` is the `gwsbite` command."""

from gwsbite.cli import main

if __name__ == "__main__":
    main()
