package main

import (
	"go/ast"
	"go/token"
	"go/types"
)

// Operation is code that can allocate, and that without types looks like code that cannot.
type Operation struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
	What   string `json:"what"`
}

func (r *reader) readOperations(file *ast.File) {
	add := func(what string, position token.Pos) {
		at := r.fset.Position(position)
		r.facts.Operations = append(r.facts.Operations, Operation{at.Filename, at.Line, at.Column, what})
	}
	// The compiler puts the insert on the line of the operator or of the bracket.
	assign := func(operator token.Pos, targets ...ast.Expr) {
		for _, target := range targets {
			if index, ok := bare(target).(*ast.IndexExpr); ok && r.mayBeMap(index.X) {
				add("map assignment", operator)
				if r.fset.Position(index.Lbrack).Line != r.fset.Position(operator).Line {
					add("map assignment", index.Lbrack)
				}
			}
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BinaryExpr:
			if node.Op == token.ADD && r.isComputedString(node) {
				add("concatenation", node.OpPos)
			}
		case *ast.AssignStmt:
			assign(node.TokPos, node.Lhs...)
			if node.Tok == token.ADD_ASSIGN && r.isComputedString(node.Lhs[0]) {
				add("concatenation", node.TokPos)
			}
		case *ast.IncDecStmt:
			assign(node.TokPos, node.X)
		case *ast.RangeStmt:
			assign(node.TokPos, node.Key, node.Value)
		}
		return true
	})
}

// A type parameter's underlying type is its constraint, which may allow only maps.
func (r *reader) mayBeMap(expression ast.Expr) bool {
	of := r.info.TypeOf(expression)
	if of == nil {
		return false
	}
	if constraint, ok := of.Underlying().(*types.Interface); ok {
		return allowsMaps(constraint)
	}
	return allowsMaps(of)
}

func allowsMaps(of types.Type) bool {
	switch of := of.Underlying().(type) {
	case *types.Map:
		return true
	case *types.Union:
		return allowsMaps(of.Term(0).Type())
	case *types.Interface:
		for i := 0; i < of.NumEmbeddeds(); i++ {
			if allowsMaps(of.EmbeddedType(i)) {
				return true
			}
		}
	}
	return false
}

func (r *reader) isComputedString(expression ast.Expr) bool {
	of := r.info.TypeOf(expression)
	if of == nil || r.info.Types[expression].Value != nil {
		return false
	}
	basic, ok := of.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsString != 0
}
