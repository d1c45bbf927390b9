package directives

import (
	"sync/atomic"

	"example.com/directives/other"
)

type doer interface{ do() }

// +checkescape
func passesLocal() { other.Allocates() }

// +checkescape
func failsHeap() { sink = new(int) }

// +checkescape
func failsAppend(n int) { numbers = append(numbers, n) }

// +checkescape
func failsBoxing(n int) { boxed = n }

// +checkescape
func failsConcatenation(word string) { text += word }

// +checkescape
func failsMapInsert(m map[int]int) { m[1] = 2 }

// +checkescape
func failsGo() { go other.Allocates() }

// +checkescape
func passesClosureOnStack(n int) int {
	add := func(m int) int { return n + m }
	return add(1)
}

// +checkescape
func passesExempt() {
	sink = new(int) // escapes: once.
}

// +checkescape:heap
func failsThroughCallees() { other.Allocates() }

// +checkescape:hard
func passesCleanCallees(n *int64) int {
	atomic.AddInt64(n, 1)
	other.Excused()
	other.Allocates() // escapes
	return other.Clean(1)
}

// +checkescape:heap
func failsInlinedCallee() { sink = other.New() }

// +checkescape:heap
func passesInlinedOnStack() int { return *other.New() }

// +checkescape:local,heap
func passesInlinedIsNotLocal() { sink = other.New() }

// +checkescape:heap
func failsDeferred() {
	defer func() { other.Allocates() }()
	other.Clean(1)
}

// +checkescape:heap
func passesCycle(n int) {
	if n > 0 {
		passesCycle(n - 1)
	}
}

// +checkescape:interface
func failsInterface(d doer) { d.do() }

// +checkescape:dynamic
func passesInterfaceIsNotDynamic(d doer) { d.do() }

// +checkescape:dynamic
func failsDynamic(f func()) { f() }

// +checkescape:local,stack
func failsStack() int { return other.Clean(1) }

// +checkescape:all
//
//go:nosplit
func passesAll(n int) int { return other.Clean(n) }

// +checkescape:local
func failsNoReasons() {}

// +checkescape:speed
func failsUnknownReason() {}

// +mustescape:local,heap
func passesMustLocal() { sink = new(int) }

// +mustescape:heap
func passesMustInCallee() { other.Allocates() }

// +mustescape:heap
func failsMustOnlyInCallee() { sink = new(int) }

// +mustescape:local,builtin
func failsMustEscape() int { return small(1) }
