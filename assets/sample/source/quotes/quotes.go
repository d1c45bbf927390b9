// Package quotes asks carriers what shipping would cost.
package quotes

import (
	"time"

	"example.com/orders/faults"
)

// A Quote is one carrier's price.
type Quote struct {
	Carrier string `json:"carrier"`
	Cents   int    `json:"cents"`
}

type carrier struct {
	name    string
	latency time.Duration
	perKilo int
}

var carriers = []carrier{
	{"post", time.Millisecond, 240},
	{"courier", 3 * time.Millisecond, 410},
}

// Fastest asks every carrier at once and returns the first answer.
func Fastest(grams int) Quote {
	room := len(carriers)
	if faults.GoroutineLeak.On() {
		room = 0 // The slower carriers have nobody to hand their answer to.
	}
	answers := make(chan Quote, room)
	for _, c := range carriers {
		go fetch(c, grams, answers)
	}
	return <-answers
}

func fetch(c carrier, grams int, answers chan<- Quote) {
	time.Sleep(c.latency)
	answers <- Quote{Carrier: c.name, Cents: 300 + c.perKilo*grams/1000}
}
