package main

import "testing"

// TestHangs is here to time out.
func TestHangs(t *testing.T) {
	<-make(chan int) // blames: timeout
}
