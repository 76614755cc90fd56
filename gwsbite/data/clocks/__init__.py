"""When the samples of a file were taken: what it states, what the job says, and what is guessed.

The guesses, here and in `text`, are closed. A table that they misread is one for `read.time_column`
and `read.time_unit`, and not for another guess.
"""
