"""Production cost simulation: a day-ahead commitment on the forecast, and then what really came.

`running.py` plans the runs and saves them. A run goes in stretches of days (`stretch.py`), each of
which is committed (`day_ahead.py`), dispatched step by step (`real_time.py`) and settled
(`books.py`).
"""
