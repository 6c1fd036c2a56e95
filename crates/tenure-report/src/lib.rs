//! Verification reports as text, JSON, SARIF and reproducers.
