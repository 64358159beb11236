# The latest plan of each charger, for display. Robots move only on an ExecuteRound goal.

RoundPlan[] plans
