// Package store keeps what it is given, two calls deep.
package store

// Item is large enough to be sampled often.
type Item struct{ Data [256]byte }

// Shelf outlives its callers.
type Shelf struct{ last *Item }

// Put hands the item on.
//
//go:noinline
func (s *Shelf) Put(item *Item) {
	s.place(item)
}

//go:noinline
func (s *Shelf) place(placed *Item) {
	s.last = placed // reason: callee
}

// NewItem is inlined into its callers.
func NewItem() *Item {
	return &Item{} // site: inlined
}

// Box is generic.
type Box[T any] struct{ held *T }

// Hold keeps a copy of the value.
//
//go:noinline
func (b *Box[T]) Hold(value T) { // site: generic
	b.held = &value // reason: generic
}
