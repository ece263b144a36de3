"""The explanations that compete. Each proposes its candidates, and words its own sentence."""
