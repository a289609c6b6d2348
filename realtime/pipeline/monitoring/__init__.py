"""Running a job: the policy above the supervisor, and the account that it keeps for the user and for viewers."""
