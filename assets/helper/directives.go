package main

import (
	"go/ast"
	"go/printer"
	"go/types"
	"strconv"
	"strings"
)

// Attachment says which node a gcassert comment belongs to.
type Attachment struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	NodeLine int    `json:"nodeLine"`
	Function string `json:"function,omitempty"`
}

// Benchmark is an entry of a map that lem could be given.
type Benchmark struct {
	File    string `json:"file"`
	Package string `json:"package"`
	ID      string `json:"id"`
	Code    string `json:"code"`
}

func (r *reader) readAttachments(file *ast.File) {
	isDirective := func(comment *ast.Comment) bool { return strings.Contains(comment.Text, "gcassert:") }
	hasAny := false
	for _, group := range file.Comments {
		for _, comment := range group.List {
			hasAny = hasAny || isDirective(comment)
		}
	}
	if !hasAny {
		return
	}
	for node, groups := range ast.NewCommentMap(r.fset, file, file.Comments) {
		for _, group := range groups {
			for _, comment := range group.List {
				if isDirective(comment) {
					r.attach(comment, node)
				}
			}
		}
	}
}

func (r *reader) attach(comment *ast.Comment, node ast.Node) {
	at := r.fset.Position(comment.Pos())
	attachment := Attachment{at.Filename, at.Line, r.fset.Position(node.Pos()).Line, ""}
	if declaration, ok := node.(*ast.FuncDecl); ok {
		if function, ok := r.info.Defs[declaration.Name].(*types.Func); ok {
			attachment.Function = r.idOf(function)
		}
	}
	r.facts.Attachments = append(r.facts.Attachments, attachment)
}

// readBenchmarks finds the entries of map[string]func(*testing.B) literals, and m["id"] = f for a benchmark f.
func (r *reader) readBenchmarks(file *ast.File) {
	add := func(key, value ast.Expr) {
		literal, ok := key.(*ast.BasicLit)
		if !ok {
			return
		}
		var code strings.Builder
		if id, err := strconv.Unquote(literal.Value); err == nil && printer.Fprint(&code, r.fset, value) == nil {
			benchmark := Benchmark{r.fset.Position(key.Pos()).Filename, file.Name.Name, id, code.String()}
			r.facts.Benchmarks = append(r.facts.Benchmarks, benchmark)
		}
	}
	declared := map[string]bool{}
	for _, declaration := range file.Decls {
		if function, ok := declaration.(*ast.FuncDecl); ok && function.Recv == nil && isBenchmark(function.Type) {
			declared[function.Name.Name] = true
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.CompositeLit:
			if kind, ok := node.Type.(*ast.MapType); ok && isBenchmark(kind.Value) {
				for _, element := range node.Elts {
					if entry, ok := element.(*ast.KeyValueExpr); ok {
						add(entry.Key, entry.Value)
					}
				}
			}
		case *ast.AssignStmt:
			if index, ok := node.Lhs[0].(*ast.IndexExpr); ok && len(node.Lhs) == 1 {
				literal, isLiteral := node.Rhs[0].(*ast.FuncLit)
				name, isName := node.Rhs[0].(*ast.Ident)
				if isLiteral && isBenchmark(literal.Type) || isName && declared[name.Name] {
					add(index.Index, node.Rhs[0])
				}
			}
		}
		return true
	})
}

func isBenchmark(expression ast.Expr) bool {
	function, ok := expression.(*ast.FuncType)
	return ok && function.Params.NumFields() == 1 && types.ExprString(function.Params.List[0].Type) == "*testing.B"
}
