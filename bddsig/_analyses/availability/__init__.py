"""Systems whose components are repaired: how often they are down, and for how long."""
