// Package benchmarked has a slow function for tests to make faster.
package benchmarked

import "strings"

func Join(words []string) string {
	return concatenate(words)
}

func concatenate(words []string) string {
	text := ""
	for _, word := range words {
		text += word
	}
	return text
}

func build(words []string) string {
	return strings.Join(words, "")
}
