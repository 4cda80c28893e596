package sim

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/scenario"
)

const (
	// calm outlasts every chain of timeouts that the default timers allow.
	calm = 10 * time.Minute

	outsideNumber events.Digits = "5550100"

	serviceInvariant = "service-after-healing"
)

// heal ends every fault, switches the clones off and ends the calls. The network must
// then come to rest with nothing left over, and give each real phone service both ways.
func (s *simulation) heal(ctx context.Context) error {
	s.lossy = lossySpell{}
	for _, h := range s.hosts {
		h.crash, h.downUntil, h.isolatedUntil = nil, 0, 0
	}
	var mend, hangUp []scenario.Step
	for _, p := range s.network.cast {
		if !s.driver.Exists(p.Name) {
			continue
		}
		mend = append(mend, scenario.Step{Do: scenario.Lose, Phone: p.Name, Event: scenario.AnyEvent})
		hangUp = append(hangUp, scenario.Step{Do: scenario.HangUp, Phone: p.Name})
		if p.Clone {
			hangUp = append(hangUp, scenario.Step{Do: scenario.PowerOff, Phone: p.Name})
		}
	}
	wait := scenario.Step{Do: scenario.Wait, For: calm}
	for _, steps := range [][]scenario.Step{mend, nil, {wait}, hangUp, {wait}} {
		if err := s.drive(ctx, steps); err != nil && !isStepError(err) {
			return err
		}
	}
	if err := s.checker.quiet(s.count); err != nil {
		return err
	}
	for _, p := range s.network.cast {
		if err := s.serve(ctx, p); err != nil {
			return err
		}
	}
	if err := s.drive(ctx, []scenario.Step{wait}); err != nil {
		return err
	}
	return s.checker.quiet(s.count)
}

// serve has a phone call and be called, if it has what it takes.
func (s *simulation) serve(ctx context.Context, p Handset) error {
	if !p.Genuine || s.network.Setup.TrafficChannels == 0 {
		return nil
	}
	success := string(events.Success)
	steps := []scenario.Step{
		{Do: scenario.PowerOn},
		{Do: scenario.Dial, Digits: outsideNumber},
		{Do: scenario.Expect, Procedure: string(events.ProcOrigination), Result: success},
		{Do: scenario.HangUp},
		{Do: scenario.CallIn},
		{Do: scenario.Answer},
		{Do: scenario.Expect, Procedure: string(events.ProcTermination), Result: success},
		{Do: scenario.HangUp},
	}
	for i := range steps {
		steps[i].Phone = p.Name
	}
	err := s.drive(ctx, steps)
	if failed, ok := errors.AsType[*network.StepError](err); ok {
		// Not wrapped: it is the invariant that has failed, and no step of the scenario.
		return &Violation{serviceInvariant, s.count, fmt.Errorf("%s gets no service: %s", p.Name, failed.Error())}
	}
	return err
}
