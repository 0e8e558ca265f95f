"""The searches that a project calls for, how they are run, and what they have found."""
