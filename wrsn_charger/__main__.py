import sys

from wrsn_charger.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
