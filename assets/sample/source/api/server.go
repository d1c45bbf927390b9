// Package api serves the orders endpoints.
package api

import (
	"context"
	"encoding/json"
	"net/http"
	"runtime/pprof"
	"sync"

	"example.com/orders/cache"
	"example.com/orders/catalog"
	"example.com/orders/inventory"
	"example.com/orders/quotes"
)

const pageLength = 25

// An Item is one line of an order.
type Item struct {
	SKU     string           `json:"sku"`
	Units   int              `json:"units"`
	Product *catalog.Product `json:"product,omitempty"`
}

// An Order is what a customer sends and, once priced, what they get back.
type Order struct {
	Email    string       `json:"email"`
	Items    []Item       `json:"items"`
	Shipping quotes.Quote `json:"shipping"`
	Cents    int          `json:"cents"`
}

// Server holds the state behind the endpoints.
type Server struct {
	products catalog.Catalog
	stock    *inventory.Stock
	receipts *cache.Receipts

	mu     sync.Mutex
	latest []Order
}

// NewServer loads the catalog and returns a server with no orders.
func NewServer() *Server {
	return &Server{products: catalog.Load(), stock: inventory.NewStock(), receipts: cache.NewReceipts()}
}

// Register adds the endpoints to mux.
func (s *Server) Register(mux *http.ServeMux) {
	mux.Handle("/orders/new", route{"create", s.createOrder})
	mux.Handle("/orders", route{"list", s.listOrders})
}

// A route labels its samples, so that a profile can be split by endpoint.
type route struct {
	name    string
	handler http.HandlerFunc
}

func (rt route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	pprof.SetGoroutineLabels(pprof.WithLabels(r.Context(), pprof.Labels("route", rt.name)))
	defer pprof.SetGoroutineLabels(context.Background())
	rt.handler(w, r)
}

func (s *Server) createOrder(w http.ResponseWriter, r *http.Request) {
	requestID := r.Header.Get("X-Request-Id")
	if receipt, ok := s.receipts.Get(requestID); ok {
		_, _ = w.Write(receipt)
		return
	}
	var order Order
	if err := json.NewDecoder(r.Body).Decode(&order); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	if err := s.validate(&order); err != nil {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		return
	}
	s.price(&order)
	s.stock.Reserve(order.Items[0].SKU, order.Items[0].Units)
	s.remember(order)

	receipt := render(order)
	s.receipts.Put(requestID, receipt)
	_, _ = w.Write(receipt)
}

func (s *Server) listOrders(w http.ResponseWriter, _ *http.Request) {
	s.mu.Lock()
	page := append([]Order(nil), s.latest...)
	s.mu.Unlock()
	_, _ = w.Write(render(page))
}

func (s *Server) price(order *Order) {
	grams := 0
	for i := range order.Items {
		item := &order.Items[i]
		item.Product = s.products[item.SKU]
		order.Cents += item.Units * item.Product.Cents
		grams += item.Units * item.Product.Grams
	}
	order.Shipping = quotes.Fastest(grams)
	order.Cents += order.Shipping.Cents
}

func (s *Server) remember(order Order) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.latest = append(s.latest, order)
	if len(s.latest) > pageLength {
		s.latest = s.latest[1:]
	}
}
