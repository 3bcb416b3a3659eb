"""python -m tsrel"""

from tsrel.cli import main

if __name__ == "__main__":
    main()
