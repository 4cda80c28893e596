package network

import (
	"slices"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/machines/bs"
	bsgsm "github.com/ringback/ringback/machines/bs/gsm"
	"github.com/ringback/ringback/machines/hlr"
	hlrgsm "github.com/ringback/ringback/machines/hlr/gsm"
	"github.com/ringback/ringback/machines/kds"
	"github.com/ringback/ringback/machines/ms"
	msgsm "github.com/ringback/ringback/machines/ms/gsm"
	"github.com/ringback/ringback/machines/vlr"
	vlrgsm "github.com/ringback/ringback/machines/vlr/gsm"
)

// A sort of element serves every system.
type sort struct {
	kinds []engine.Kind
	sends []engine.Event
}

func (s sort) element(name engine.ElementName, partitions int, peers ...engine.ElementName) engine.Element {
	return engine.Element{Name: name, Partitions: partitions, Kinds: s.kinds, Sends: s.sends, Peers: peers}
}

var (
	msSort  = sort{slices.Concat(ms.Kinds(), msgsm.Kinds()), slices.Concat(msSends, gsmMSSends)}
	bsSort  = sort{slices.Concat(bs.Kinds(), bsgsm.Kinds()), slices.Concat(bsSends, gsmBSSends)}
	vlrSort = sort{slices.Concat(vlr.Kinds(), vlrgsm.Kinds()), slices.Concat(vlrSends, gsmVLRSends)}
	hlrSort = sort{slices.Concat(hlr.Kinds(), hlrgsm.Kinds()), slices.Concat(hlrSends, gsmHLRSends)}
	kdsSort = sort{kds.Kinds(), kdsSends}

	unlisted = slices.Concat(ev.Unlisted(), gsm.Unlisted())
)

// What each sort of element may send to another. See [engine.Element].
var (
	// A base station passes these on, from the phone to the VLR and back.
	replies = []engine.Event{
		&ev.AuthenticationChallengeResponse{}, &ev.BaseStationChallenge{}, &ev.SSDUpdateConfirmation{},
		&ev.SSDUpdateRejection{}, &ev.ParameterUpdateConfirmation{}, &ev.Connect{},
		&ev.FlashWithInformation{}, &ev.SendBurstDTMF{}, &ev.DataBurst{},
	}
	orders = []engine.Event{
		&ev.RegistrationAccepted{}, &ev.RegistrationRejected{}, &ev.Page{}, &ev.AlertWithInformation{},
		&ev.AuthenticationChallenge{}, &ev.SSDUpdate{}, &ev.BaseStationChallengeConfirmation{}, &ev.ParameterUpdate{},
		&ev.RegistrationRequest{}, &ev.SendBurstDTMF{}, &ev.DataBurst{},
	}
	// Either end of the radio link sends these.
	radioLink = []engine.Event{&ev.NullTraffic{}, &ev.LongCodeTransitionRequest{}, &ev.Release{}, &ev.CarrierOff{}}

	msSends = slices.Concat(replies, radioLink, []engine.Event{
		&ev.Tune{}, &ev.AwaitOverhead{}, &ev.Registration{}, &ev.Origination{}, &ev.PageResponse{},
		&ev.TrafficPreamble{}, &ev.OriginationContinuation{}, &ev.MobileStationAcknowledgment{},
		&ev.LongCodeTransitionResponse{}, &ev.Status{}, &ev.PilotStrengthMeasurement{}, &ev.HandoffCompletion{},
		&ev.DistributionFailed{},
	})
	bsSends = slices.Concat(replies, orders, radioLink, []engine.Event{
		&ev.Pilot{}, &ev.Sync{}, &ev.SystemParameters{}, &ev.AccessParameters{}, &ev.BaseStationAcknowledgment{},
		&ev.ChannelAssignment{}, &ev.Reorder{}, &ev.ServiceOptionResponse{},
		&ev.AccessRequest{}, &ev.AssignmentComplete{}, &ev.ClearRequest{},
		&ev.MessageEncryptionMode{}, &ev.StatusRequest{}, &ev.HandoffDirection{},
		&ev.HandoffRequired{}, &ev.HandoffRequestAcknowledge{}, &ev.HandoffComplete{},
	})
	vlrSends = slices.Concat(orders, []engine.Event{
		&ev.AssignmentRequest{}, &ev.ClearCommand{}, &ev.HandoffRequest{}, &ev.HandoffCommand{}, &ev.Instruct{}, &ev.UserToUser{},
		&ev.InitialAddress{}, &ev.AddressComplete{}, &ev.AnswerCall{}, &ev.ReleaseCall{},
		&ev.RegistrationNotification{}, &ev.MSInactive{}, &ev.LocationRequest{}, &ev.RoutingRequestResult{},
		&ev.AuthenticationRequest{}, &ev.AuthenticationFailureReport{}, &ev.AuthenticationStatusReport{},
		&ev.BaseStationChallengeRequest{}, &ev.CountRequestResult{}, &ev.CountUpdateReport{},
	})
	kdsSends = []engine.Event{&ev.KeyPending{}, &ev.DistributionFailed{}, &ev.EnrolDevice{}, &ev.InjectKey{}, &ev.Activate{}}
	hlrSends = []engine.Event{
		&ev.RegistrationNotificationResult{}, &ev.RegistrationCancellation{}, &ev.RoutingRequest{}, &ev.LocationRequestResult{},
		&ev.AuthenticationRequestResult{}, &ev.AuthenticationDirective{}, &ev.BaseStationChallengeResult{},
		&ev.DenyAccess{}, &ev.SharedSecretData{}, &ev.SSDNotShared{}, &ev.CountRequest{},
		&ev.AddressComplete{}, &ev.AnswerCall{}, &ev.ReleaseCall{}, &ev.UserToUser{},
		&ev.ArrangeDelivery{}, &ev.EnterKey{}, &ev.BindCard{}, &ev.ActivateKey{}, &ev.CancelKey{}, &ev.RevokeKey{},
		&ev.Instruct{}, &ev.ListNumber{}, &ev.UnlistNumber{}, &ev.LocationRequest{},
	}
)

// The same, for GSM and UMTS.
var (
	gsmReplies = []engine.Event{&gsm.IdentityResponse{}, &gsm.AuthResponse{}, &gsm.AuthFailure{}, &gsm.ClaimResponse{}}
	gsmOrders  = []engine.Event{
		&gsm.PagingRequest{}, &gsm.IdentityRequest{}, &gsm.AuthRequest{}, &gsm.AuthReject{}, &gsm.LocationUpdatingReject{},
		&gsm.DelegatedChallenge{}, &gsm.ClaimRequest{},
	}

	gsmMSSends = slices.Concat(gsmReplies, []engine.Event{
		&gsm.SelectCell{}, &gsm.LocationUpdatingRequest{}, &gsm.CMServiceRequest{}, &gsm.PagingResponse{}, &gsm.IMSIDetachIndication{},
		&gsm.SecurityModeFailure{}, &gsm.Protected{},
	})
	gsmBSSends = slices.Concat(gsmReplies, gsmOrders, []engine.Event{
		&gsm.SystemInformation{}, &gsm.CipheringModeCommand{}, &gsm.SecurityModeCommand{}, &gsm.Protected{}, &gsm.ChannelRelease{},
		&gsm.ConnectionOpened{}, &gsm.SecurityStarted{}, &gsm.ConnectionLost{},
		&gsm.TMSIReallocationComplete{}, &gsm.Setup{}, &gsm.CCAlerting{}, &gsm.CCConnect{}, &gsm.Disconnect{},
	})
	gsmVLRSends = slices.Concat(gsmOrders, []engine.Event{
		&gsm.StartSecurity{}, &gsm.ReleaseChannel{}, &gsm.LocationUpdatingAccept{}, &gsm.TMSIReallocationCommand{},
		&gsm.CMServiceAccept{}, &gsm.Setup{}, &gsm.CCAlerting{}, &gsm.CCConnect{},
		&gsm.SendIdentification{}, &gsm.SendIdentificationResult{}, &gsm.SendTID{}, &gsm.SendTIDResult{}, &gsm.Delegate{},
		&gsm.SendAuthInfo{}, &gsm.AuthFailureReport{}, &gsm.UpdateLocation{}, &gsm.InsertSubscriberDataResult{}, &gsm.PurgeMS{},
	})
	gsmHLRSends = []engine.Event{&ev.StartChallenge{}, &gsm.SendAuthInfoResult{}, &gsm.DelegateResult{}, &gsm.InsertSubscriberData{}, &gsm.UpdateLocationResult{}, &gsm.CancelLocation{}}
)
