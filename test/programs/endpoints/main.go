// Endpoints serves pprof on loopback in the ways that services really do, and prints their addresses as JSON.
// It writes a CA and a client certificate into the folder that it is given, and ends with its standard input.
package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	_ "expvar"
	"io"
	"log"
	"math/big"
	"net"
	"net/http"
	"net/http/pprof"
	"os"
	"path/filepath"
	"time"
)

func main() {
	folder := os.Args[1]
	log.SetOutput(io.Discard)
	full := http.DefaultServeMux

	prefixed := http.NewServeMux()
	prefixed.HandleFunc("/admin/debug/pprof/", pprof.Index)
	indexOnly := http.NewServeMux()
	indexOnly.HandleFunc("/debug/pprof/", pprof.Index)
	vault := http.NewServeMux()
	vault.HandleFunc("/v1/sys/pprof/", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Vault-Token") != "s3cret" {
			http.Error(w, "permission denied for "+r.Header.Get("X-Vault-Token"), http.StatusForbidden)
			return
		}
		r.URL.Path = "/debug" + r.URL.Path[len("/v1/sys"):]
		full.ServeHTTP(w, r)
	})
	login := http.NewServeMux()
	login.Handle("/", http.RedirectHandler("/login?token=abc", http.StatusFound))
	login.HandleFunc("/login", func(w http.ResponseWriter, _ *http.Request) { io.WriteString(w, "<html>Sign in") })

	ca := issue(folder, "ca", nil)
	issue(folder, "client", &ca)
	trusted := x509.NewCertPool()
	trusted.AddCert(ca.Leaf)
	secure := &tls.Config{Certificates: []tls.Certificate{issue(folder, "server", &ca)}}
	mutual := secure.Clone()
	mutual.ClientAuth, mutual.ClientCAs = tls.RequireAndVerifyClientCert, trusted

	local := func() net.Listener { return must(net.Listen("tcp", "127.0.0.1:0")) }
	serve := func(listener net.Listener, handler http.Handler) string {
		go http.Serve(listener, handler)
		return listener.Addr().String()
	}
	addresses := map[string]string{
		"plain":     serve(local(), full),
		"prefixed":  serve(local(), prefixed),
		"indexOnly": serve(local(), indexOnly),
		"vault":     serve(local(), vault),
		"login":     serve(local(), login),
		"tls":       serve(tls.NewListener(local(), secure), full),
		"mutual":    serve(tls.NewListener(local(), mutual), full),
		"socket":    serve(must(net.Listen("unix", filepath.Join(folder, "pprof.sock"))), full),
	}
	json.NewEncoder(os.Stdout).Encode(addresses)
	io.Copy(io.Discard, os.Stdin)
}

// issue writes NAME.pem and NAME-key.pem. With no parent, the certificate is a CA.
func issue(folder, name string, parent *tls.Certificate) tls.Certificate {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber:          big.NewInt(time.Now().UnixNano()),
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(time.Hour),
		DNSNames:              []string{"service.test"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA:                  parent == nil,
		BasicConstraintsValid: true,
	}
	if parent == nil {
		parent = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der := must(x509.CreateCertificate(rand.Reader, template, parent.Leaf, key.Public(), parent.PrivateKey))
	write := func(file, kind string, bytes []byte) {
		must(0, os.WriteFile(filepath.Join(folder, file), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: bytes}), 0o600))
	}
	write(name+".pem", "CERTIFICATE", der)
	write(name+"-key.pem", "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key)))
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: must(x509.ParseCertificate(der))}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
