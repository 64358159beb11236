"""The simulated world, network generators and the offline loop."""
