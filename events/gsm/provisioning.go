package gsm

// SetIMSI adds a subscriber, or amends one. Its SQN counts only if it is above the HLR's.
type SetIMSI struct{ AddIMSI }
