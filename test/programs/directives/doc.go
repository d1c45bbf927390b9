// Package directives has each directive passing and failing. A function's name says which its own should do.
package directives

var (
	sink    *int
	boxed   any
	numbers []int
	text    string
)

func small(n int) int { return n + 1 }

//go:noinline
func large(n int) int { return n + 2 }

type chain struct{ n int }

func (c chain) next() chain { return chain{c.n + 1} }
