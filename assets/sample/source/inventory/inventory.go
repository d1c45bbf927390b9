// Package inventory reserves stock and keeps a signed ledger of what it reserved.
package inventory

import (
	"crypto/sha256"
	"sync"
	"time"

	"example.com/orders/faults"
)

const (
	signingRounds = 400
	writeLatency  = time.Millisecond
)

// Stock counts reserved units by product.
type Stock struct {
	mu       sync.Mutex
	reserved map[string]int
	ledger   [sha256.Size]byte
}

// NewStock returns stock with nothing reserved.
func NewStock() *Stock {
	return &Stock{reserved: map[string]int{}}
}

// Reserve sets units aside and records that in the ledger.
func (s *Stock) Reserve(sku string, units int) {
	if faults.ContendedMutex.On() {
		s.mu.Lock()
		s.ledger = writeEntry(sku) // Every other order waits for this write.
		s.reserved[sku] += units
		s.mu.Unlock()
		return
	}
	entry := writeEntry(sku)
	s.mu.Lock()
	s.ledger = entry
	s.reserved[sku] += units
	s.mu.Unlock()
}

func writeEntry(sku string) [sha256.Size]byte {
	signature := sha256.Sum256([]byte(sku))
	for i := 0; i < signingRounds; i++ {
		signature = sha256.Sum256(signature[:])
	}
	time.Sleep(writeLatency)
	return signature
}
