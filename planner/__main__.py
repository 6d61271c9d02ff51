import sys

from planner.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
