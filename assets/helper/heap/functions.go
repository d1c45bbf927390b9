package main

import (
	"debug/dwarf"
	"regexp"
	"strings"
)

// A slot is a part of a variable that lies on the stack.
type slot struct {
	Variable string `json:"variable"`
	Function string `json:"function"`
	Type     int    `json:"type"`
	Offset   int64  `json:"offset"` // From the end of the frame. Arguments lie beyond it.
	Size     int64  `json:"size"`
	Within   int64  `json:"within"` // The part's offset in the variable.
}

type frame struct {
	Entry     uint64   `json:"entry"`
	IsWrapper bool     `json:"isWrapper"`
	Inlined   []string `json:"inlined"` // Outermost first.
	Slots     []slot   `json:"slots"`
	pc        uint64
}

var closureName = regexp.MustCompile(`\.(func|gowrap|deferwrap)\d|-fm$|-range\d`)

// A functionReader answers what was asked about functions, as their entries go by.
type functionReader struct {
	*program
	types     *typeTable
	out       *answer
	locations *locationReader
	unit      *dwarf.Entry
	lines     *dwarf.LineReader
	frames    map[uint64][]*frame // By the function's entry.
	sites     map[string][]*site  // By the function that the code was inlined into.
}

func newFunctionReader(p *program, types *typeTable, out *answer) *functionReader {
	r := &functionReader{program: p, types: types, out: out, locations: newLocationReader(p)}
	r.frames, r.sites = map[uint64][]*frame{}, map[string][]*site{}
	for i := range out.Frames {
		entry := p.symbolAt(out.Frames[i].pc).address
		r.frames[entry] = append(r.frames[entry], &out.Frames[i])
	}
	for i := range out.Sites {
		r.sites[out.Sites[i].Function] = append(r.sites[out.Sites[i].Function], &out.Sites[i])
	}
	return r
}

func (r *functionReader) beginUnit(unit *dwarf.Entry) {
	r.unit = unit
	r.lines, _ = r.dwarf.LineReader(unit)
}

// read returns where a function starts and, if it may be a closure, a struct of the variables that it captures.
func (r *functionReader) read(entry *dwarf.Entry) (start uint64, closure int) {
	start, _ = entry.Val(dwarf.AttrLowpc).(uint64)
	if start == 0 {
		return 0, 0
	}
	name := nameOf(r.origin(entry))
	r.noteFile(entry, name)
	for _, each := range r.frames[start] {
		// A frame's pc is where its call returns to.
		r.describe(entry, name, each.pc-1, each)
	}
	if sites := r.sites[name]; len(sites) > 0 && r.lines != nil {
		r.correct(entry, name, sites)
	}
	if !closureName.MatchString(name) {
		return start, 0
	}
	captured := &goType{Name: name, Kind: "closure"}
	r.walk(entry, name, start, func(variable *dwarf.Entry, _ string) {
		if offset := number(variable, attrClosureOffset); offset > 0 {
			declared := r.origin(variable)
			captured.Fields = append(captured.Fields, field{nameOf(declared), offset, r.types.of(declared, dwarf.AttrType)})
		}
	})
	return start, r.types.add(captured)
}

// noteFile keeps one source file of each package, by which its folder is known.
func (r *functionReader) noteFile(function *dwarf.Entry, name string) {
	path := nameOf(r.unit)
	if r.out.Files[path] != "" || r.lines == nil || !strings.HasPrefix(strings.ReplaceAll(name, "%2e", "."), path+".") {
		return
	}
	files, index := r.lines.Files(), number(function, dwarf.AttrDeclFile)
	if index > 0 && index < int64(len(files)) && files[index] != nil && strings.HasSuffix(files[index].Name, ".go") {
		r.out.Files[path] = files[index].Name
	}
}

func (r *functionReader) describe(function *dwarf.Entry, name string, pc uint64, into *frame) {
	var elsewhere []slot
	into.IsWrapper = function.Val(dwarf.AttrTrampoline) != nil
	into.Inlined = r.walk(function, name, pc, func(variable *dwarf.Entry, function string) {
		declared := r.origin(variable)
		whole := slot{Variable: nameOf(declared), Function: function, Type: r.types.of(declared, dwarf.AttrType)}
		whole.Size = r.types.all[whole.Type].Size
		for _, each := range r.locations.of(variable, r.unit) {
			if each.start <= pc && pc < each.end {
				into.Slots = append(into.Slots, slotsOf(whole, each.expression)...)
			} else {
				elsewhere = append(elsewhere, slotsOf(whole, each.expression)...)
			}
		}
	})
	// In optimised code the ranges have gaps, but a variable keeps its place on the stack.
	into.Slots = append(into.Slots, elsewhere...)
}

// walk visits the variables of a function and of the calls that are inlined at pc, and returns the names of those calls.
func (r *functionReader) walk(function *dwarf.Entry, name string, pc uint64, visit func(*dwarf.Entry, string)) []string {
	reader, inlined := r.dwarf.Reader(), []string{}
	reader.Seek(function.Offset)
	reader.Next()
	for names := []string{name}; function.Children && len(names) > 0; {
		entry, _ := reader.Next()
		switch {
		case entry == nil:
			return inlined
		case entry.Tag == 0:
			names = names[:len(names)-1]
		case entry.Tag == dwarf.TagVariable || entry.Tag == dwarf.TagFormalParameter:
			visit(entry, names[len(names)-1])
		case entry.Tag == dwarf.TagInlinedSubroutine && r.covers(entry, pc):
			inlined = append(inlined, nameOf(r.origin(entry)))
			if entry.Children {
				names = append(names, inlined[len(inlined)-1])
			}
		case entry.Tag == dwarf.TagLexDwarfBlock && entry.Children:
			names = append(names, names[len(names)-1])
		default:
			reader.SkipChildren()
		}
	}
	return inlined
}

func (r *functionReader) covers(entry *dwarf.Entry, pc uint64) bool {
	ranges, _ := r.dwarf.Ranges(entry)
	for _, each := range ranges {
		if each[0] <= pc && pc < each[1] {
			return true
		}
	}
	return false
}

// origin returns the entry that has the name and the type, which is another one for whatever can be inlined.
func (r *functionReader) origin(entry *dwarf.Entry) *dwarf.Entry {
	if offset, ok := entry.Val(dwarf.AttrAbstractOrigin).(dwarf.Offset); ok {
		if found := entryAt(r.dwarf, offset); found != nil {
			return found
		}
	}
	return entry
}
