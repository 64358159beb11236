"""The pages of a run, a study and a history."""
