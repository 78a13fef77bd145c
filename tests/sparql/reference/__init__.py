"""What the planner is held to: SPARQL's algebra, evaluated plainly, on generated queries."""
