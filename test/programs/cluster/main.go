// Command cluster is as much of a Kubernetes API server as kubectl needs to read pods and to forward a port to one.
//
// A test sets its objects with PUT /test/objects, and reads the requests so far from /test/requests. A pod's
// annotations say where its port leads (test/backend) and what its previous container logged (test/log). The namespace
// "secret" is forbidden.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"

	"github.com/moby/spdystream"
)

type object struct {
	Kind     string
	Metadata struct {
		Name, Namespace, UID string
		Labels, Annotations  map[string]string
	}
	raw json.RawMessage
}

var (
	mu       sync.Mutex
	objects  []object
	requests = []string{}
)

var discovery = map[string]string{
	"/api": `{"kind":"APIVersions","versions":["v1"]}`,
	"/apis": `{"kind":"APIGroupList","groups":[{"name":"apps","versions":[{"groupVersion":"apps/v1","version":"v1"}],
		"preferredVersion":{"groupVersion":"apps/v1","version":"v1"}}]}`,
	"/api/v1": `{"kind":"APIResourceList","groupVersion":"v1","resources":[
		{"name":"pods","singularName":"pod","namespaced":true,"kind":"Pod","verbs":["get","list"]},
		{"name":"namespaces","singularName":"namespace","kind":"Namespace","verbs":["get","list"]}]}`,
	"/apis/apps/v1": `{"kind":"APIResourceList","groupVersion":"apps/v1","resources":[
		{"name":"deployments","namespaced":true,"kind":"Deployment","shortNames":["deploy"],"verbs":["get"]},
		{"name":"statefulsets","namespaced":true,"kind":"StatefulSet","shortNames":["sts"],"verbs":["get"]},
		{"name":"daemonsets","namespaced":true,"kind":"DaemonSet","shortNames":["ds"],"verbs":["get"]}]}`,
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(listener.Addr())
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	log.Fatal(http.Serve(listener, http.HandlerFunc(serve)))
}

func serve(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	if strings.HasPrefix(r.URL.Path, "/test/") {
		control(w, r)
		return
	}
	mu.Lock()
	requests = append(requests, r.Method+" "+r.URL.Path)
	mu.Unlock()
	if text, ok := discovery[r.URL.Path]; ok {
		fmt.Fprint(w, text)
		return
	}
	_, rest, ok := strings.Cut(r.URL.Path, "/v1/namespaces")
	parts := append(strings.Split(rest, "/"), "", "", "", "")
	namespace, resource, name, part := parts[1], parts[2], parts[3], parts[4]
	switch {
	case !ok:
		refuse(w, http.StatusNotFound, "NotFound", "the server could not find the requested resource")
	case namespace == "secret":
		refuse(w, http.StatusForbidden, "Forbidden", resource+` is forbidden: User "tester" cannot read it`)
	case namespace == "":
		list(w, "Namespace", find("namespaces", "", "", ""))
	case resource == "":
		get(w, r, "namespaces", "", namespace, "")
	case name == "":
		list(w, "Pod", find(resource, namespace, "", r.URL.Query().Get("labelSelector")))
	default:
		get(w, r, resource, namespace, name, part)
	}
}

func control(w http.ResponseWriter, r *http.Request) {
	mu.Lock()
	defer mu.Unlock()
	if r.Method != http.MethodPut {
		_ = json.NewEncoder(w).Encode(requests)
		return
	}
	var all []json.RawMessage
	_ = json.NewDecoder(r.Body).Decode(&all)
	objects = make([]object, len(all))
	for i, raw := range all {
		_ = json.Unmarshal(raw, &objects[i])
		objects[i].raw = raw
	}
}

func find(resource, namespace, name, selector string) (found []object) {
	mu.Lock()
	defer mu.Unlock()
	for _, each := range objects {
		meta := each.Metadata
		matches := strings.ToLower(each.Kind)+"s" == resource && meta.Namespace == namespace
		for _, term := range strings.Split(selector, ",") {
			key, value, _ := strings.Cut(term, "=")
			matches = matches && meta.Labels[key] == value
		}
		if matches && (name == "" || name == meta.Name) {
			found = append(found, each)
		}
	}
	return found
}

func list(w http.ResponseWriter, kind string, found []object) {
	items := []json.RawMessage{}
	for _, each := range found {
		items = append(items, each.raw)
	}
	_ = json.NewEncoder(w).Encode(map[string]any{"apiVersion": "v1", "kind": kind + "List", "items": items})
}

func get(w http.ResponseWriter, r *http.Request, resource, namespace, name, part string) {
	found := find(resource, namespace, name, "")
	switch {
	case len(found) == 0:
		refuse(w, http.StatusNotFound, "NotFound", fmt.Sprintf("%s %q not found", resource, name))
	case part == "log" && r.URL.Query().Get("previous") == "true":
		fmt.Fprint(w, found[0].Metadata.Annotations["test/log"])
	case part == "portforward":
		forward(w, r, found[0])
	default:
		_, _ = w.Write(found[0].raw)
	}
}

func refuse(w http.ResponseWriter, code int, reason, message string) {
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(map[string]any{
		"apiVersion": "v1", "kind": "Status", "status": "Failure", "code": code, "reason": reason, "message": message,
	})
}

// forward speaks SPDY, to which kubectl falls back when WebSocket is refused. Each connection has an error stream and
// a data stream.
func forward(w http.ResponseWriter, r *http.Request, pod object) {
	if r.Header.Get("Upgrade") != "SPDY/3.1" {
		refuse(w, http.StatusBadRequest, "BadRequest", "Upgrade request required")
		return
	}
	conn, _, err := w.(http.Hijacker).Hijack()
	if err != nil {
		return
	}
	fmt.Fprint(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: SPDY/3.1\r\n"+
		"X-Stream-Protocol-Version: portforward.k8s.io\r\n\r\n")
	session, err := spdystream.NewConnection(conn, true)
	if err != nil {
		return
	}
	var errorStreams sync.Map
	session.Serve(func(stream *spdystream.Stream) {
		id := stream.Headers().Get("requestID")
		if stream.Headers().Get("streamType") == "error" {
			errorStreams.Store(id, stream)
			_ = stream.SendReply(http.Header{}, false)
			return
		}
		_ = stream.SendReply(http.Header{}, false)
		errors, _ := errorStreams.LoadAndDelete(id)
		go relay(pod, stream, errors.(*spdystream.Stream))
	})
}

// relay fails as a container runtime does: only when it is used, and with the reason on the error stream.
func relay(pod object, data, errors *spdystream.Stream) {
	defer errors.Close()
	defer data.Close()
	failure := "error forwarding port " + data.Headers().Get("port") + " to pod " + pod.Metadata.UID + ": "
	now := find("pods", pod.Metadata.Namespace, pod.Metadata.Name, "")
	if len(now) == 0 || now[0].Metadata.UID != pod.Metadata.UID {
		fmt.Fprint(errors, failure+"failed to find sandbox")
		return
	}
	backend, err := net.Dial("tcp", now[0].Metadata.Annotations["test/backend"])
	if err != nil {
		fmt.Fprint(errors, failure+err.Error())
		return
	}
	defer backend.Close()
	go func() {
		_, _ = io.Copy(backend, data)
		_ = backend.Close()
	}()
	_, _ = io.Copy(data, backend)
}
