"""Other people's pipe simulators, each behind the protocol: MoorDyn, Exudyn's rod, and FMUs."""
