"""The engines that run rules over a set of facts, and the planner that picks one."""
