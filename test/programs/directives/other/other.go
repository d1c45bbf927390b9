// Package other is called from directives.
package other

var kept *int

// Allocates does so two calls down.
//
//go:noinline
func Allocates() { deeper() }

//go:noinline
func deeper() { kept = new(int) }

// Excused allocates, and says so.
//
//go:noinline
func Excused() {
	kept = new(int) // escapes: on purpose.
}

// New is inlined, and allocates only where its result is kept.
func New() *int { return new(int) }

// Clean allocates nothing.
//
//go:noinline
func Clean(n int) int { return n }
