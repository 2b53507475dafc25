"""What the standard demands of a test as a whole. Each demand gives a finding."""
