// The helper tells profdesk what only Go's type checker knows: what each call calls, and what a comment belongs to.
// It reads a Request on standard input and writes Facts. It must build with Go 1.19 and the standard library alone.
package main

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
)

// Request names packages that have just been compiled.
type Request struct {
	Exports  map[string]string // Export data by import path.
	Packages []Package
}

type Package struct {
	Path      string
	Files     []string
	TestFiles []string // Only their syntax is read.
	ImportMap map[string]string
}

// Facts is spelled out in src/core/compiler/facts.ts.
type Facts struct {
	Functions   []Function   `json:"functions"`
	Calls       []Call       `json:"calls"`
	Operations  []Operation  `json:"operations"`
	Attachments []Attachment `json:"attachments"`
	Benchmarks  []Benchmark  `json:"benchmarks"`
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run() error {
	var request Request
	if err := json.NewDecoder(os.Stdin).Decode(&request); err != nil {
		return err
	}
	fset := token.NewFileSet()
	exports := importer.ForCompiler(fset, "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(request.Exports[path])
	})
	r := reader{fset: fset, facts: Facts{[]Function{}, []Call{}, []Operation{}, []Attachment{}, []Benchmark{}}}
	for _, pkg := range request.Packages {
		if err := r.readPackage(pkg, exports); err != nil {
			return err
		}
	}
	return json.NewEncoder(os.Stdout).Encode(r.facts)
}

type reader struct {
	fset  *token.FileSet
	info  *types.Info
	facts Facts
}

func (r *reader) readPackage(pkg Package, exports types.Importer) error {
	var files []*ast.File
	for _, path := range pkg.Files {
		file, err := parser.ParseFile(r.fset, path, nil, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		files = append(files, file)
	}
	var importError error
	config := types.Config{
		Importer: importerFunc(func(path string) (*types.Package, error) {
			if mapped, ok := pkg.ImportMap[path]; ok {
				path = mapped
			}
			imported, err := exports.Import(path)
			if err != nil {
				importError = err
			}
			return imported, err
		}),
		// The compiler has accepted the package, so any other complaint is about sizes on another architecture.
		Error: func(error) {},
	}
	r.info = &types.Info{
		Types:      map[ast.Expr]types.TypeAndValue{},
		Defs:       map[*ast.Ident]types.Object{},
		Uses:       map[*ast.Ident]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{},
	}
	_, _ = config.Check(pkg.Path, r.fset, files, r.info)
	if importError != nil {
		return importError
	}
	for _, file := range files {
		r.readCode(file)
		r.readOperations(file)
		r.readAttachments(file)
		r.readBenchmarks(file)
	}
	for _, path := range pkg.TestFiles {
		if file, err := parser.ParseFile(r.fset, path, nil, parser.SkipObjectResolution); err == nil {
			r.readBenchmarks(file)
		}
	}
	return nil
}
