"""Between Pyomo models and matrices. Only this folder imports Pyomo as it loads."""
