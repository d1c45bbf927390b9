package api

import (
	"errors"
	"fmt"
	"regexp"

	"example.com/orders/faults"
)

const emailPattern = `^[a-z0-9._%+-]{1,64}@[a-z0-9.-]{1,63}\.[a-z]{2,12}$`

var emailRegexp = regexp.MustCompile(emailPattern)

func (s *Server) validate(order *Order) error {
	if !validEmail(order.Email) {
		return fmt.Errorf("%q is not an email address", order.Email)
	}
	if len(order.Items) == 0 {
		return errors.New("the order is empty")
	}
	for _, item := range order.Items {
		if s.products[item.SKU] == nil {
			return fmt.Errorf("no product %q", item.SKU)
		}
	}
	return nil
}

func validEmail(address string) bool {
	if faults.RegexpPerRequest.On() {
		return regexp.MustCompile(emailPattern).MatchString(address)
	}
	return emailRegexp.MatchString(address)
}
