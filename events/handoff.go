package events

// Handoff on the air.
type (
	// PilotStrengthMeasurement says that another cell's pilot is now the stronger.
	PilotStrengthMeasurement struct {
		Air
		PilotPN uint16
	}
	// HandoffDirection sends the phone to that cell, and sets the modes there.
	HandoffDirection struct {
		Air
		PilotPN  uint16
		CodeChan uint8
		Modes
	}
	// HandoffCompletion is the phone's first message there.
	HandoffCompletion struct{ Air }
)

// Handoff between the base stations and the VLR that has set the call up, its anchor.
type (
	// HandoffRequired is from the base station that has the call, with the modes for the target.
	HandoffRequired struct {
		Leg
		Target Cell
		Modes
		// Again is true in answer to a HandoffCommand whose modes the call no longer has.
		Again bool `json:",omitempty"`
	}
	// HandoffRequest asks the target for a channel.
	HandoffRequest struct {
		Leg
		Anchor VLR
		Keys   *PrivacyKeys
		Modes
	}
	// HandoffRequestAcknowledge gives it.
	HandoffRequestAcknowledge struct {
		Leg
		CodeChan uint8
	}
	// HandoffCommand has the old base station direct the phone there.
	HandoffCommand struct {
		Leg
		Target   Cell
		CodeChan uint8
		Modes
	}
	// HandoffComplete says that the phone has arrived.
	HandoffComplete struct{ Leg }
	// AbortHandoff is within the VLR, when the call has ended.
	AbortHandoff struct{ Cause Cause }
)

// ChannelRequest is an AssignmentRequest or a HandoffRequest.
type ChannelRequest interface{ channelRequest() }

func (*AssignmentRequest) channelRequest() {}
func (*HandoffRequest) channelRequest()    {}
