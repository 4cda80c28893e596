package network

import (
	"slices"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

// What each sort of element may send to another. See [engine.Element].
var (
	// A base station passes these on, from the phone to the VLR and back.
	replies = []engine.Event{
		&ev.AuthenticationChallengeResponse{}, &ev.BaseStationChallenge{}, &ev.SSDUpdateConfirmation{},
		&ev.SSDUpdateRejection{}, &ev.ParameterUpdateConfirmation{}, &ev.Connect{},
	}
	orders = []engine.Event{
		&ev.RegistrationAccepted{}, &ev.RegistrationRejected{}, &ev.Page{}, &ev.AlertWithInformation{},
		&ev.AuthenticationChallenge{}, &ev.SSDUpdate{}, &ev.BaseStationChallengeConfirmation{}, &ev.ParameterUpdate{},
	}
	// Either end of the radio link sends these.
	radioLink = []engine.Event{&ev.NullTraffic{}, &ev.DataBurst{}, &ev.Release{}, &ev.CarrierOff{}}

	msSends = slices.Concat(replies, radioLink, []engine.Event{
		&ev.Tune{}, &ev.AwaitOverhead{}, &ev.Registration{}, &ev.Origination{}, &ev.PageResponse{},
		&ev.TrafficPreamble{}, &ev.OriginationContinuation{},
	})
	bsSends = slices.Concat(replies, orders, radioLink, []engine.Event{
		&ev.Pilot{}, &ev.Sync{}, &ev.SystemParameters{}, &ev.AccessParameters{}, &ev.BaseStationAcknowledgment{},
		&ev.ChannelAssignment{}, &ev.Reorder{}, &ev.ServiceOptionResponse{},
		&ev.AccessRequest{}, &ev.AssignmentComplete{}, &ev.ClearRequest{},
	})
	vlrSends = slices.Concat(orders, []engine.Event{
		&ev.AssignmentRequest{}, &ev.ClearCommand{},
		&ev.InitialAddress{}, &ev.AddressComplete{}, &ev.AnswerCall{}, &ev.ReleaseCall{},
		&ev.RegistrationNotification{}, &ev.MSInactive{}, &ev.LocationRequest{}, &ev.RoutingRequestResult{},
		&ev.AuthenticationRequest{}, &ev.AuthenticationFailureReport{}, &ev.AuthenticationStatusReport{},
		&ev.BaseStationChallengeRequest{}, &ev.CountRequestResult{}, &ev.CountUpdateReport{},
	})
	hlrSends = []engine.Event{
		&ev.RegistrationNotificationResult{}, &ev.RegistrationCancellation{}, &ev.RoutingRequest{}, &ev.LocationRequestResult{},
		&ev.AuthenticationRequestResult{}, &ev.AuthenticationDirective{}, &ev.BaseStationChallengeResult{},
		&ev.DenyAccess{}, &ev.SharedSecretData{}, &ev.SSDNotShared{}, &ev.CountRequest{},
	}
)
