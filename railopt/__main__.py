"""`python -m railopt`."""

from railopt.cli import program

if __name__ == "__main__":
    program()
