"""`python -m bddsig` is the command line."""

from bddsig._cli.app import main

if __name__ == "__main__":
    main()
