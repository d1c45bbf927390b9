package directives

func passesLintEscape() int {
	values := make([]int, 4) //no-escape
	return len(values)
}

func failsLintEscape() {
	numbers = make([]int, 4) //no-escape
}

func passesLintBounds(values *[4]int) int {
	return values[3] //no-bounds-check
}

func failsLintBounds(values []int) int {
	return values[3] //no-bounds-check
}

func failsLintSliceBounds(values []int) []int {
	return values[:3] //no-bounds-check
}

func passesLintInline() int {
	return small(1) //must-inline
}

func failsLintInline() int {
	return large(1) //must-inline
}

func failsLintSecondOnLine(values []int) int {
	return large(values[0]) //no-escape //must-inline
}

func failsLintTypo() int {
	return small(1) // must-inline
}

func passesInString(n int) {
	boxed = []any{n, "//no-escape"} // escape
}
