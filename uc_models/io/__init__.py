"""Problems and results, to and from files. Nothing here knows of solvers."""
