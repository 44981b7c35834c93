"""The process that owns the hardware. Everything else may die, and the test goes on."""
