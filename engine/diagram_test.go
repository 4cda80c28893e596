package engine

import "testing"

func awkwardTable() *Table {
	const odd State = `say "hi"; a\b`
	return must(NewSystem(withStates([]StateSpec{Resting("idle"), Lingering(odd, alarm)},
		On[record, *Poke]("idle").When("x: a<b --> 5%% #1", always).To(odd),
		On[record, *Wait]("idle").When("R&D\nnext", always).To(odd),
		After[record](alarm, odd).To("idle"),
		On[record, *Answer](),
	))).Table("m")
}

func TestMermaid(t *testing.T) {
	equal(t, "diagram", awkwardTable().Mermaid(), `stateDiagram-v2
    state "idle" as s0
    state "say #34;hi#34;#59; a\b (alarm)" as s1
    state "any state" as s2
    [*] --> s0
    s0 --> s1: Poke [x#58; a#60;b --#62; 5#37;#37; #35;1]<br>Wait [R#38;D next]
    s1 --> s0: alarm expires
    s2 --> s2: Answer
`)
}

func TestDOT(t *testing.T) {
	equal(t, "diagram", awkwardTable().DOT(), `digraph "m" {
    node [shape=box, style=rounded];
    "" [shape=point];
    "idle" [label="idle"];
    "say \"hi\"; a\\b" [label="say \"hi\"; a\\b (alarm)"];
    "any state" [label="any state"];
    "" -> "idle";
    "idle" -> "say \"hi\"; a\\b" [label="Poke [x: a<b --> 5%% #1]\nWait [R&amp;D\nnext]"];
    "say \"hi\"; a\\b" -> "idle" [label="alarm expires"];
    "any state" -> "any state" [label="Answer"];
}
`)
}
