package main

import (
	"debug/dwarf"
	"regexp"
)

// A site is a line that allocates, as a heap dump gives it.
type site struct {
	Function string `json:"function"` // The function that the line's code was inlined into.
	File     string `json:"file"`
	Line     int    `json:"line"`
	// The line is that of the instruction after the call, as in the first frame of an allocation's stack.
	IsAfterCall bool `json:"isAfterCall"`
	// The object is larger than a slice's header.
	IsLarge bool `json:"isLarge"`
}

// A row is a range of instructions that have one line.
type row struct {
	start, end uint64
	file       string
	line       int
}

var allocator = regexp.MustCompile(`^runtime\.(new|make|grow|malloc|conv|concat|map|.*string)`)

var smallAllocator = regexp.MustCompile(`^runtime\.convT(\d|string|slice)`)

// correct gives each site the line of its call, and the name of the innermost function that is inlined there.
func (r *functionReader) correct(function *dwarf.Entry, name string, sites []*site) {
	rows := r.rowsOf(function)
	for _, each := range sites {
		var found, before *row
		isCertain := !each.IsAfterCall
		for i := range rows {
			if rows[i].line != each.Line || rows[i].file != each.File {
				continue
			}
			found = &rows[i]
			if i > 0 && r.followsAllocation(found.start, each) {
				before = &rows[i-1]
			}
			for pc := found.start + 1; pc < found.end && !isCertain; pc++ {
				isCertain = r.followsAllocation(pc, each)
			}
			if isCertain {
				break
			}
		}
		if !isCertain && before != nil {
			found = before
		}
		if found == nil {
			continue
		}
		each.File, each.Line = found.file, found.line
		if inlined := r.walk(function, name, found.start, func(*dwarf.Entry, string) {}); len(inlined) > 0 {
			each.Function = inlined[len(inlined)-1]
		}
	}
}

func (r *functionReader) rowsOf(function *dwarf.Entry) (rows []row) {
	ranges, _ := r.dwarf.Ranges(function)
	var entry dwarf.LineEntry
	for r.lines.Reset(); len(ranges) > 0 && r.lines.Next(&entry) == nil; {
		if entry.Address < ranges[0][0] || entry.Address >= ranges[0][1] || entry.File == nil || entry.EndSequence {
			continue
		}
		if last := len(rows) - 1; last >= 0 {
			if rows[last].line == entry.Line && rows[last].file == entry.File.Name {
				continue
			}
			rows[last].end = entry.Address
		}
		rows = append(rows, row{entry.Address, ranges[0][1], entry.File.Name, entry.Line})
	}
	return rows
}

// followsAllocation tells whether the instruction before pc is a call that may have allocated at a site, on x86 or arm64.
func (p *program) followsAllocation(pc uint64, wanted *site) bool {
	const x86Call, arm64Call = 0xe8, 0x25
	if p.text == nil && p.sections["text"] != nil {
		p.text, _ = p.sections["text"]()
	}
	at := pc - p.textAddress
	if at < 5 || at > uint64(len(p.text)) {
		return false
	}
	word := p.order.Uint32(p.text[at-4:])
	calls := func(target uint64) bool {
		called := p.symbolAt(target)
		return called.address == target && allocator.MatchString(called.name) &&
			!(wanted.IsLarge && smallAllocator.MatchString(called.name))
	}
	return p.text[at-5] == x86Call && calls(pc+uint64(int32(word))) ||
		word>>26 == arm64Call && calls(pc-4+uint64(int32(word<<6)>>4))
}
