"""The sparse simulator; docs/simulator.md explains it."""
