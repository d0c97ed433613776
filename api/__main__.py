"""`python -m hornbeam` is the command."""

from hornbeam.commands.main import main

if __name__ == "__main__":
    main()
