package main

import (
	"debug/dwarf"
	"encoding/binary"
	"math"
)

// A location says where a variable is while the pc is in a range.
type location struct {
	start, end uint64
	expression []byte
}

// A locationReader reads the location lists that Go writes: those of DWARF 4 until Go 1.24, and then those of DWARF 5.
type locationReader struct {
	*program
	old, lists, table []byte
	wordSize          int
}

func newLocationReader(p *program) *locationReader {
	reader := p.dwarf.Reader()
	reader.Next()
	return &locationReader{p, p.debugSection("loc"), p.debugSection("loclists"), p.debugSection("addr"), reader.AddressSize()}
}

func (r *locationReader) of(variable, unit *dwarf.Entry) (found []location) {
	// A list that runs off its section gives the locations before that.
	defer func() { recover() }()
	switch value := variable.Val(dwarf.AttrLocation).(type) {
	case []byte:
		return []location{{0, math.MaxUint64, value}}
	case int64:
		base, _ := unit.Val(dwarf.AttrLowpc).(uint64)
		if unit.Val(dwarf.AttrAddrBase) != nil {
			r.readList(r.lists[value:], base, r.table[number(unit, dwarf.AttrAddrBase):], &found)
		} else {
			r.readOldList(r.old[value:], base, &found)
		}
	}
	return found
}

func (r *locationReader) readList(data cursor, base uint64, table []byte, found *[]location) {
	const baseAddressIndex, offsetPair = 1, 4
	for {
		switch data.take(1)[0] {
		case baseAddressIndex:
			base = r.word(table[int(data.unsigned())*r.wordSize:], r.wordSize)
		case offsetPair:
			start, end := data.unsigned(), data.unsigned()
			*found = append(*found, location{base + start, base + end, data.take(int(data.unsigned()))})
		default:
			return
		}
	}
}

func (r *locationReader) readOldList(data cursor, base uint64, found *[]location) {
	for {
		start, end := r.word(data.take(r.wordSize), r.wordSize), r.word(data.take(r.wordSize), r.wordSize)
		if start == 0 && end == 0 {
			return
		} else if start == math.MaxUint64>>(64-8*r.wordSize) {
			base = end
		} else {
			*found = append(*found, location{base + start, base + end, data.take(int(r.order.Uint16(data.take(2))))})
		}
	}
}

// slotsOf returns the parts of a variable that an expression puts on the stack.
func slotsOf(whole slot, expression cursor) (slots []slot) {
	const opRegisterNumber, opFrameOffset, opPiece, opFrameEnd = 0x90, 0x91, 0x93, 0x9c
	part, isOnStack := whole, false
	for len(expression) > 0 {
		switch expression.take(1)[0] {
		case opRegisterNumber:
			expression.unsigned()
		case opFrameOffset:
			part.Offset, isOnStack = expression.signed(), true
		case opFrameEnd:
			part.Offset, isOnStack = 0, true
		case opPiece:
			part.Size = int64(expression.unsigned())
			if isOnStack {
				slots = append(slots, part)
			}
			part.Within, isOnStack = part.Within+part.Size, false
		}
	}
	if isOnStack {
		slots = append(slots, part)
	}
	return slots
}

type cursor []byte

func (c *cursor) take(count int) []byte {
	taken := (*c)[:count]
	*c = (*c)[count:]
	return taken
}

func (c *cursor) unsigned() uint64 {
	value, length := binary.Uvarint(*c)
	c.take(length)
	return value
}

func (c *cursor) signed() int64 {
	before := len(*c)
	value := int64(c.unsigned())
	unused := 64 - 7*(before-len(*c))
	if unused <= 0 {
		return value
	}
	return value << unused >> unused
}
