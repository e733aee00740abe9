"""`python -m mpbandit_gym`."""

from mpbandit_gym.cli import main

if __name__ == "__main__":
    main()
