package benchmarked

import (
	"fmt"
	"strings"
	"testing"
)

var sink string

func BenchmarkJoin(b *testing.B) {
	for _, n := range []int{10, 100} {
		words := strings.Fields(strings.Repeat("several ", n))
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			for i := 0; i < b.N; i++ {
				sink = Join(words)
			}
		})
	}
}
