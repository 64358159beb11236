"""Many runs, on the same networks for every planner, and what can be concluded from them."""
