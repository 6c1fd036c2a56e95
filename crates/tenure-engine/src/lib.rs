//! Verdicts, budgets and a portfolio of verification engines.
