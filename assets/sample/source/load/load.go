// Package load plays the customers.
package load

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"example.com/orders/catalog"
)

const (
	customers = 16
	// Requests come in bursts, as they do behind a load balancer, so that they meet at locks.
	burst = 12
)

// Start sends about rate requests a second to the service at base, until the process ends.
func Start(base string, rate int) {
	if rate <= 0 {
		return
	}
	client := &http.Client{
		Timeout:   10 * time.Second,
		Transport: &http.Transport{MaxIdleConnsPerHost: customers},
	}
	turns := make(chan int, customers)
	for i := 0; i < customers; i++ {
		go shop(client, base, turns)
	}
	go pace(rate, turns)
}

func pace(rate int, turns chan<- int) {
	n := 0
	for range time.Tick(burst * time.Second / time.Duration(rate)) {
		for i := 0; i < burst; i++ {
			n++
			turns <- n
		}
	}
}

func shop(client *http.Client, base string, turns <-chan int) {
	for n := range turns {
		response, err := client.Do(newRequest(base, n))
		if err != nil {
			continue
		}
		_, _ = io.Copy(io.Discard, response.Body)
		_ = response.Body.Close()
	}
}

func newRequest(base string, n int) *http.Request {
	if n%3 == 0 {
		request, _ := http.NewRequest(http.MethodGet, base+"/orders", nil)
		return request
	}
	body := fmt.Sprintf(`{"email":"customer%d@example.com","items":[{"sku":%q,"units":2},{"sku":%q,"units":1}]}`,
		n%5000, catalog.SKU(n*7), catalog.SKU(n*13))
	request, _ := http.NewRequest(http.MethodPost, base+"/orders/new", strings.NewReader(body))
	request.Header.Set("X-Request-Id", fmt.Sprint("req-", n))
	return request
}
