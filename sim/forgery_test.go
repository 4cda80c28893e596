package sim_test

import (
	"testing"
	"time"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/machines/hlr"
	"github.com/ringback/ringback/machines/ms"
	"github.com/ringback/ringback/machines/vlr"
)

var (
	handset = events.Phone("bob").Address()
	visitor = events.VLR("north").Visitor(bob)
	air     = events.Air{Path: events.Path{Phone: "bob", Cell: "n1"}, Channel: events.PagingChannel, MIN: bob}
)

// withBobOn runs test with the SSD shared and not, and checks that neither end's SSD changes.
func withBobOn(t *testing.T, test func(*lab)) {
	t.Helper()
	for name, shared := range map[string]bool{"shared": true, "not shared": false} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, 1, shared)
			l.send(handset, &events.PowerOn{}, time.Second)
			old := record[ms.Phone](l, handset).SSD
			test(l)
			if record[ms.Phone](l, handset).SSD != old || record[hlr.Subscriber](l, bob.Home()).SSD != old {
				t.Error("the SSD has changed")
			}
			l.send(handset, &events.Dial{Digits: "5550123"}, time.Second)
			l.expect("bob", events.ProcOrigination, "")
		})
	}
}

func TestFalseBaseStationCannotChangeSSD(t *testing.T) {
	withBobOn(t, func(l *lab) {
		order := &events.SSDUpdate{Air: air, RANDSSD: 0x0123456789abcd}
		guess := &events.BaseStationChallengeConfirmation{Air: air, AUTHBS: 0x12345}
		l.send(handset, guess, time.Second) // No update is under way.
		l.send(handset, order, time.Second)
		l.send(handset, guess, time.Second)
		if n := l.taken["SSDUpdateRejection"]; n != 2 {
			l.t.Errorf("%d rejections, want 2", n)
		}
		l.send(handset, order, 11*time.Second)
		if record[ms.Phone](l, handset).Update != nil {
			l.t.Error("the new SSD has outlived T64m")
		}
	})
}

// startUnheardUpdate starts an SSD update of which the phone hears nothing.
func startUnheardUpdate(l *lab) {
	l.send(handset, &events.Impair{Effect: events.Lost, Event: "SSDUpdate", Times: 4}, 0)
	l.send(handset, &events.Impair{Effect: events.Lost, Event: "BaseStationChallengeConfirmation", Times: 100}, 0)
	l.send(bob.Home(), &events.StartSSDUpdate{}, 0)
}

func TestBareConfirmationCommitsNothing(t *testing.T) {
	withBobOn(t, func(l *lab) {
		startUnheardUpdate(l)
		l.send(visitor, &events.BaseStationChallenge{Air: air, RANDBS: 1}, 0)
		l.send(visitor, &events.SSDUpdateConfirmation{Air: air}, time.Second)
		l.expect("bob", events.ProcSSDUpdate, events.WrongAUTHU)
	})
}

func TestEndlessChallengesCannotHoldAnUpdateOpen(t *testing.T) {
	withBobOn(t, func(l *lab) {
		startUnheardUpdate(l)
		for i := range 30 {
			l.send(visitor, &events.BaseStationChallenge{Air: air, RANDBS: auth.RAND(i)}, time.Second)
		}
		if record[vlr.Visitor](l, visitor).Directive != nil {
			l.t.Error("the directive is still under way")
		}
	})
}

func TestChallengeLeftOverFromAnEarlierUpdate(t *testing.T) {
	l := newLab(t, 1, false)
	l.send(handset, &events.PowerOn{}, time.Second)
	l.send(handset, &events.Impair{Effect: events.Lost, Event: "BaseStationChallenge", Times: 14}, 0)
	l.send(bob.Home(), &events.StartSSDUpdate{}, 0)
	l.send(bob.Home(), &events.StartSSDUpdate{}, 8500*time.Millisecond)
	l.expect("bob", events.ProcSSDUpdate, events.NoResponse)
	l.send(handset, &events.HangUp{}, time.Minute)
	l.expect("bob", events.ProcSSDUpdate, "")
}

// The phone's registration in the south waits behind a slow challenge, while the VLR in
// the north, which has the SSD, lets it come back and make a call.
func TestOvertakenAccessChangesNothing(t *testing.T) {
	l := newLab(t, 1, true)
	l.send(handset, &events.PowerOn{}, time.Second)
	l.send(handset, &events.Impair{Effect: events.Lost, Event: "AuthenticationChallenge", Times: 1}, 0)
	l.send(bob.Home(), &events.StartChallenge{}, 0)
	l.send(handset, &events.Move{Cell: "s1"}, 100*time.Millisecond)
	l.send(handset, &events.Move{Cell: "n1"}, 100*time.Millisecond)
	l.send(handset, &events.Dial{Digits: "5550123"}, time.Minute)
	l.expect("bob", events.ProcOrigination, "")
	if serving := record[hlr.Subscriber](l, bob.Home()).Serving; serving != "north" || l.suspicions > 0 {
		t.Errorf("served by %s, with %d clones suspected", serving, l.suspicions)
	}
}
