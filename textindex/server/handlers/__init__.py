"""What answers each route. A handler takes a `Call` and gives a `Reply`."""
