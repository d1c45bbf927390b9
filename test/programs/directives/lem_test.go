package directives

import (
	"testing"

	"example.com/directives/lem"
)

func TestLem(t *testing.T) {
	lem.RunWithBenchmarks(t, map[string]func(*testing.B){
		"once":    measuredPasses,
		"twice":   measuredFails,
		"implied": func(b *testing.B) { measuredFailsImpliedZero(b) },
	})
}

// lem.moved.name=to sink
func passesMatch() {
	n := 1 // lem.moved.m=moved to heap: n
	sink = &n
}

func failsPartOfMessage() {
	n := 1 // lem.part.m=moved to heap
	sink = &n
}

func failsUngroupedAlternative() int {
	n := 1 // lem.either.m=nothing|moved to heap: n
	return n
}

func passesNoMatch() int {
	n := 1 // lem.stays.m!=(escape|moved)
	return n
}

func failsNoMatch() {
	n := 1 // lem.leaves.m!=moved
	sink = &n
}

// lem.named.name=one
// lem.named.name=two
func failsSecondName() {}

// lem.slip.allocs=1
func failsMalformed() {}

// lem.once.alloc=1
// lem.once.bytes=8-16
func measuredPasses(b *testing.B) {
	for i := 0; i < b.N; i++ {
		sink = new(int)
	}
}

// lem.twice.alloc=1
// lem.twice.bytes=0-1
func measuredFails(b *testing.B) {
	for i := 0; i < b.N; i++ {
		sink = new(int)
		sink = new(int)
	}
}

// lem.implied.alloc=1
func measuredFailsImpliedZero(b *testing.B) { measuredPasses(b) }

// lem.nowhere.alloc=0
func uncheckedWithNoBenchmark() {}
