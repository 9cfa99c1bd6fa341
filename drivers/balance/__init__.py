"""Any strain-gauge balance."""
