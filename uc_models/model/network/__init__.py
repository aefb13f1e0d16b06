"""DC power flow and N-1 security, which make the problem a security-constrained one (SCUC).

Only this folder imports SciPy.
"""
