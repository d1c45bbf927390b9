//go:build special

package directives

func uncheckedWithoutTag() int {
	return large(1) //must-inline
}
