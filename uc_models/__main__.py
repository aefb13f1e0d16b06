"""`python -m uc_models`."""

from uc_models.cli import main

main()
