"""Numerical work that methods share: screening, cycles, holds and fits."""
