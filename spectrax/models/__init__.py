"""What is fitted on some spectra and then used on new ones.

Any model can use `saving`, `treatment` (the check of quantity and recipe), `bands` and `applying`.
"""
