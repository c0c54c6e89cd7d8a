"""`python -m windsdm` is the `windsdm` command."""

from windsdm.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
