package main

import (
	"fmt"
	"go/ast"
	"go/types"
	"path/filepath"
)

type Function struct {
	ID        string `json:"id"`
	Name      string `json:"name"`
	File      string `json:"file"`
	Line      int    `json:"line"`
	EndLine   int    `json:"endLine"`
	DocLine   int    `json:"docLine"`
	IsGeneric bool   `json:"isGeneric,omitempty"`
	RunBy     string `json:"runBy,omitempty"`
}

type Call struct {
	File      string  `json:"file"`
	Line      int     `json:"line"`
	Column    int     `json:"column"`
	StartLine int     `json:"startLine"`
	Kind      string  `json:"kind"`
	Text      string  `json:"text"`
	Caller    string  `json:"caller"`
	Callee    *Callee `json:"callee,omitempty"`
}

type Callee struct {
	ID         string   `json:"id"`
	Package    string   `json:"package"`
	BaseName   string   `json:"baseName"`
	Line       int      `json:"line"`
	Parameters []string `json:"parameters"`
}

func (r *reader) readCode(file *ast.File) {
	for _, declaration := range file.Decls {
		id := ""
		if function, ok := declaration.(*ast.FuncDecl); ok {
			if object, ok := r.info.Defs[function.Name].(*types.Func); ok {
				id = r.addDeclared(function, object)
			}
		}
		r.readBody(declaration, id)
	}
}

// idOf is the same for every instance of a generic function, and differs between the init functions of a package.
func (r *reader) idOf(function *types.Func) string {
	if function.Name() == "init" {
		return r.fset.Position(function.Pos()).String()
	}
	return function.Origin().FullName()
}

func (r *reader) addDeclared(node *ast.FuncDecl, object *types.Func) string {
	signature := object.Type().(*types.Signature)
	function := r.span(node, r.idOf(object), object.Name())
	function.IsGeneric = signature.TypeParams().Len()+signature.RecvTypeParams().Len() > 0
	if node.Doc != nil {
		function.DocLine = r.fset.Position(node.Doc.Pos()).Line
	}
	r.facts.Functions = append(r.facts.Functions, function)
	return function.ID
}

func (r *reader) span(node ast.Node, id, name string) Function {
	start := r.fset.Position(node.Pos())
	end := r.fset.Position(node.End())
	return Function{ID: id, Name: name, File: start.Filename, Line: start.Line, EndLine: end.Line, DocLine: start.Line}
}

func (r *reader) readBody(root ast.Node, caller string) {
	runHere := map[ast.Expr]bool{}
	started := map[*ast.CallExpr]bool{}
	ast.Inspect(root, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.GoStmt:
			started[node.Call] = true
		case *ast.CallExpr:
			runHere[bare(node.Fun)] = !started[node]
			r.addCall(node, caller)
		case *ast.FuncLit:
			literal := r.span(node, fmt.Sprint(r.fset.Position(node.Pos())), "")
			if runHere[node] {
				literal.RunBy = caller
			}
			r.facts.Functions = append(r.facts.Functions, literal)
			r.readBody(node.Body, literal.ID)
			return false
		}
		return true
	})
}

func bare(expression ast.Expr) ast.Expr {
	for {
		parenthesized, ok := expression.(*ast.ParenExpr)
		if !ok {
			return expression
		}
		expression = parenthesized.X
	}
}

func (r *reader) addCall(node *ast.CallExpr, caller string) {
	function := bare(node.Fun)
	if _, isLiteral := function.(*ast.FuncLit); isLiteral || !r.info.Types[function].IsValue() {
		return // A conversion or a builtin is no call.
	}
	at := r.fset.Position(node.Lparen)
	call := Call{at.Filename, at.Line, at.Column, r.fset.Position(node.Pos()).Line, "dynamic", nameOf(function), caller, nil}
	if object := r.functionNamedBy(function); object != nil {
		call.Kind = "interface"
		if receiver := object.Type().(*types.Signature).Recv(); receiver == nil || !types.IsInterface(receiver.Type()) {
			call.Kind, call.Callee = "static", r.describe(object.Origin())
		}
	}
	r.facts.Calls = append(r.facts.Calls, call)
}

func (r *reader) functionNamedBy(expression ast.Expr) *types.Func {
	var object types.Object
	switch node := expression.(type) {
	case *ast.Ident:
		object = r.info.Uses[node]
	case *ast.SelectorExpr:
		object = r.info.Uses[node.Sel]
	case *ast.IndexExpr:
		return r.functionNamedBy(bare(node.X))
	case *ast.IndexListExpr:
		return r.functionNamedBy(bare(node.X))
	}
	function, _ := object.(*types.Func)
	return function
}

// nameOf gives w.Write, and for a long chain only its end.
func nameOf(expression ast.Expr) string {
	text := types.ExprString(expression)
	if selector, ok := expression.(*ast.SelectorExpr); ok && len(text) > 40 {
		return selector.Sel.Name
	}
	return text
}

func (r *reader) describe(function *types.Func) *Callee {
	at := r.fset.Position(function.Pos())
	callee := &Callee{r.idOf(function), function.Pkg().Path(), filepath.Base(at.Filename), at.Line, []string{}}
	signature := function.Type().(*types.Signature)
	if receiver := signature.Recv(); receiver != nil {
		callee.Parameters = append(callee.Parameters, receiver.Name())
	}
	for i := 0; i < signature.Params().Len(); i++ {
		callee.Parameters = append(callee.Parameters, signature.Params().At(i).Name())
	}
	return callee
}
