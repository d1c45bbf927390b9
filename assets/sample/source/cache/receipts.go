// Package cache keeps rendered receipts, so that a retried request gets the same answer.
package cache

import (
	"sync"

	"example.com/orders/faults"
)

const (
	maxEntries = 256
	pageSize   = 16 << 10
)

// Receipts maps a request's id to the receipt that it was given.
type Receipts struct {
	mu      sync.Mutex
	entries map[string][]byte
	order   []string
}

// NewReceipts returns an empty cache.
func NewReceipts() *Receipts {
	return &Receipts{entries: map[string][]byte{}}
}

// Get returns the receipt of an earlier request.
func (c *Receipts) Get(requestID string) ([]byte, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	receipt, ok := c.entries[requestID]
	return receipt, ok
}

// Put keeps a copy of the receipt.
func (c *Receipts) Put(requestID string, receipt []byte) {
	page := make([]byte, 0, pageSize)
	page = append(page, receipt...)

	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries[requestID] = page
	c.order = append(c.order, requestID)
	if !faults.UnboundedCache.On() {
		c.evictOldest()
	}
}

func (c *Receipts) evictOldest() {
	for len(c.order) > maxEntries {
		delete(c.entries, c.order[0])
		c.order = c.order[1:]
	}
}
