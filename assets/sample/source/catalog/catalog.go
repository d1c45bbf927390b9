// Package catalog knows the products and their prices.
package catalog

import "fmt"

// Size is the number of products.
const Size = 20_000

// A Product is something that can be ordered.
type Product struct {
	SKU   string `json:"sku"`
	Title string `json:"title"`
	Cents int    `json:"cents"`
	Grams int    `json:"grams"`
}

// Catalog is read-only once loaded.
type Catalog map[string]*Product

// SKU returns the code of the nth product.
func SKU(n int) string {
	return fmt.Sprintf("SKU-%05d", n%Size)
}

// Load builds the catalog.
func Load() Catalog {
	products := make(Catalog, Size)
	for n := 0; n < Size; n++ {
		product := newProduct(n)
		products[product.SKU] = product
	}
	return products
}

func newProduct(n int) *Product {
	return &Product{
		SKU:   SKU(n),
		Title: fmt.Sprintf("Enamel mug, pattern %d, dishwasher safe, in a recycled gift box", n),
		Cents: 499 + n%40*100,
		Grams: 150 + n%12*50,
	}
}
