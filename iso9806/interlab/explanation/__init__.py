"""Why a lab differs from the others."""
