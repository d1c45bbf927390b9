package directives

import "math/bits"

func passesBce(values []int) (sum int) {
	for i := range values {
		sum += values[i] //gcassert:bce
	}
	return sum
}

func failsBce(values []int, i int) int {
	//gcassert:bce
	return values[i]
}

func failsSliceBce(values []int, i int) []int {
	return values[:i] // gcassert:bce
}

func passesNoescape() int {
	n := 1 //gcassert:noescape
	p := &n
	return *p
}

func failsNoescape() {
	n := 1 //gcassert:noescape
	sink = &n
}

func passesBoxedConstant() {
	boxed = "text" //gcassert:noescape
}

func passesTwoAtOnce(values *[4]int) int {
	return small(values[1]) //gcassert:inline,bce
}

func failsInline() int {
	return large(1) //gcassert:inline
}

// Its argument has a message at the parenthesis, which is no inlining.
func failsVariadic() int {
	return variadic(1, 2) //gcassert:inline
}

//go:noinline
func variadic(values ...int) int { return len(values) }

func passesIntrinsic(n uint64) int {
	return bits.Len64(n) //gcassert:inline
}

func passesAcrossLines(c chain) chain {
	//gcassert:inline
	return c.
		next()
}

func failsUnknownWord() int {
	return small(1) //gcassert:fast
}

//gcassert:inline
func alwaysInlined(n int) int { return n * 2 }

func passesDeclared() int { return alwaysInlined(2) }

func passesDeadCode() int {
	if false {
		return neverInlined(1)
	}
	return 0
}

//gcassert:inline
//go:noinline
func neverInlined(n int) int { return n * 3 }

func failsDeclared() int { return neverInlined(2) }

//gcassert:inline
//go:noinline
func generic[T any](value T) T { return value }

func failsInstantiated() int { return generic[int](2) }

type box[T any] struct{ held T }

//gcassert:inline
//go:noinline
func (b *box[T]) get() T { return b.held }

func failsGenericMethod(b *box[int]) int { return b.get() }

func uncheckedNeverInstantiated[T any](values []T, i int) T {
	return values[i] //gcassert:bce
}
