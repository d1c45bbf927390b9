// Package lem has the shape of lem's API, so that tests can register benchmarks as its users do.
package lem

import "testing"

// RunWithBenchmarks does nothing.
func RunWithBenchmarks(*testing.T, map[string]func(*testing.B)) {}
