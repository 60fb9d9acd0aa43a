package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

var kills = flag.Int("kills", 0, "kill each of the quick and the slow model this often, over both presets; by default a few times")

// killsPerRun leaves a run time to move on between kills.
const killsPerRun = 10

func TestKilledRunsHaveTheBitsOfAnUnbrokenOne(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, flags string
		env         []string
	}{
		{"paper", "", nil},
		{"auto", auto + " --max-runs 900", []string{"TOY_FAIL=1.2"}},
		{"reuse", auto + " --set observations.sd=0.1 --reuse " + finished(t, auto).path("out"), nil},
	} {
		flags := c.flags
		unbroken := finished(t, flags, c.env...)
		for _, m := range []struct {
			name    string
			sleep   time.Duration
			workers int
		}{{"quick", 500 * time.Microsecond, 3}, {"slow", 105 * time.Millisecond, 12}} {
			t.Run(c.name+"/"+m.name, func(t *testing.T) {
				t.Parallel()
				if *kills == 0 && m.name == "slow" && c.name != "paper" {
					t.Skip("slow: run 'make test-kills'")
				}
				k := killer{
					stages: stagesOf(unbroken), needed: livesByPoint(unbroken),
					sleep: m.sleep, random: rand.New(rand.NewPCG(1, 2)), hits: map[string]int{},
				}
				worst := 0
				for wanted := max(*kills/2, len(k.stages)+2); k.count < wanted; {
					p := newProject(t, c.env...)
					k.runToTheEnd(p, fmt.Sprintf("run problem.toml --resume --workers %d %s", m.workers, flags), wanted)
					p.sameResultAs(unbroken)
					if c.env != nil && !bytes.Equal(p.read("out/failures.csv"), unbroken.read("out/failures.csv")) {
						t.Error("failures.csv differs from that of an unbroken run")
					}
					p.leavesNoProcess()
					if m.sleep > 100*time.Millisecond {
						worst = max(worst, k.mostRepeatedRuns(p))
					}
				}
				t.Logf("%d kills, aimed at %v", k.count, k.hits)
				if m.sleep > 100*time.Millisecond {
					t.Logf("the worst kill repeated %d runs, with %d workers", worst, m.workers)
				}
				if worst > m.workers {
					t.Errorf("a kill repeated %d runs, with %d workers", worst, m.workers)
				}
			})
		}
	}
}

// stagesOf returns, for each stage, the numbers of its model runs.
func stagesOf(p *project) map[string][]int {
	stages, runs := map[string][]int{"start-up": {0}}, 0
	for line := range bytes.Lines(p.read("out/log.jsonl")) {
		var event struct {
			Stage string
			Runs  int
		}
		must(p.t, json.Unmarshal(line, &event))
		for event.Stage != "" && runs < event.Runs {
			runs++
			stages[event.Stage] = append(stages[event.Stage], runs)
		}
	}
	stages["last save"] = []int{runs}
	return stages
}

type killer struct {
	// stages and needed are from the unbroken run.
	stages map[string][]int
	needed map[string][]string
	sleep  time.Duration
	random *rand.Rand
	count  int
	hits   map[string]int
}

// runToTheEnd aims once at each stage, however short, and then at random runs.
func (k *killer) runToTheEnd(p *project, words string, wanted int) {
	type aim struct {
		stage string
		run   int
	}
	var all, aims []aim
	for _, stage := range slices.Sorted(maps.Keys(k.stages)) {
		first := len(all)
		for _, run := range k.stages[stage] {
			all = append(all, aim{stage, run})
		}
		aims = append(aims, all[first+k.random.IntN(len(all)-first)])
	}
	for len(aims) < killsPerRun {
		aims = append(aims, all[k.random.IntN(len(all))])
	}
	aims = aims[:min(len(aims), wanted-k.count)]
	slices.SortFunc(aims, func(a, b aim) int { return a.run - b.run })

	p.env = append(slices.Clip(p.env), "TOY_SLEEP="+k.sleep.String())
	for life, aim := range aims {
		p.env = append(p.env, "TOY_LIFE="+strconv.Itoa(life)) // the last value counts
		c := p.start(words)
		waitFor(p.t, "the moment to kill", func() bool { return !c.running() || p.calls() >= aim.run && k.usefulCalls(p) >= aim.run })
		time.Sleep(time.Duration(k.random.Float64() * float64(k.sleep+30*time.Millisecond)))
		_ = c.Process.Kill()
		if <-c.ended; c.ProcessState.Exited() {
			c.exits(0)
			continue
		}
		k.count++
		k.hits[aim.stage]++
	}
	p.env = append(p.env, "TOY_LIFE=last")
	p.run(words)
}

// livesByPoint returns, for each point, the life of each call to it.
func livesByPoint(p *project) map[string][]string {
	lives := map[string][]string{}
	if p.calls() > 0 {
		for line := range strings.Lines(string(p.read("calls"))) {
			if life, point, whole := strings.Cut(line, ":"); whole {
				lives[point] = append(lives[point], life)
			}
		}
	}
	return lives
}

// usefulCalls leaves out those that an unbroken run did not need.
func (k *killer) usefulCalls(p *project) (n int) {
	for point, lives := range livesByPoint(p) {
		n += min(len(lives), len(k.needed[point]))
	}
	return n
}

// mostRepeatedRuns returns the most calls of one life that a later one made again.
func (k *killer) mostRepeatedRuns(p *project) int {
	wasted, most := map[string]int{}, 0
	for point, lives := range livesByPoint(p) {
		if len(k.needed[point]) > 1 {
			continue // asked for again on purpose, so no one kill is to blame
		}
		for _, life := range lives[:len(lives)-1] {
			wasted[life]++
			most = max(most, wasted[life])
		}
	}
	return most
}
