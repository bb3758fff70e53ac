"""`python -m monro` is the command."""

from _monro_command import main

if __name__ == "__main__":
    main()
