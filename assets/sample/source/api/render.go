package api

import (
	"encoding/json"

	"example.com/orders/faults"
)

// render encodes a response. Our own types always encode, so errors are dropped.
func render(value any) []byte {
	encoded, _ := json.Marshal(value)
	if faults.JSONChurn.On() {
		return prettify(encoded)
	}
	return encoded
}

// prettify decodes and encodes the whole response again, only to indent it.
func prettify(encoded []byte) []byte {
	var tree any
	_ = json.Unmarshal(encoded, &tree)
	indented, _ := json.MarshalIndent(tree, "", "  ")
	return indented
}
