"""The collector equation, IAM models, fluids and sun geometry, as pure functions."""
