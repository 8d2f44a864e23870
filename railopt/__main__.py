"""`python -m railopt`."""

from railopt.cli import main

if __name__ == "__main__":
    main()
