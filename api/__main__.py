"""`python -m hornbeam` is the command."""

from hornbeam.commands.main import run

if __name__ == "__main__":
    run()
