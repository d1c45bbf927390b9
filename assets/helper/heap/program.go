package main

import (
	"bytes"
	"compress/zlib"
	"debug/dwarf"
	"debug/elf"
	"debug/macho"
	"debug/pe"
	"encoding/binary"
	"io"
	"sort"
	"strings"
)

type symbol struct {
	name          string
	address, size uint64
}

// A program is what the three executable formats have in common.
type program struct {
	order       binary.ByteOrder
	symbols     []symbol // By address. There are none after -ldflags=-s.
	addresses   map[string]uint64
	dwarf       *dwarf.Data // It is nil after -ldflags=-w.
	sections    map[string]func() ([]byte, error)
	text        []byte
	textAddress uint64
}

func openProgram(path string) (*program, error) {
	p := &program{order: binary.LittleEndian, addresses: map[string]uint64{}, sections: map[string]func() ([]byte, error){}}
	hasSizes := false
	if file, err := elf.Open(path); err == nil {
		symbols, _ := file.Symbols()
		for _, each := range symbols {
			p.symbols = append(p.symbols, symbol{each.Name, each.Value, each.Size})
		}
		for _, each := range file.Sections {
			p.addSection(each.Name, each.Addr, each.Data)
		}
		p.dwarf, _ = file.DWARF()
		p.order, hasSizes = file.ByteOrder, true
	} else if file, err := macho.Open(path); err == nil {
		if file.Symtab != nil {
			for _, each := range file.Symtab.Syms {
				p.symbols = append(p.symbols, symbol{strings.TrimPrefix(each.Name, "_"), each.Value, 0})
			}
		}
		for _, each := range file.Sections {
			p.addSection(each.Name, each.Addr, each.Data)
		}
		p.dwarf, _ = file.DWARF()
	} else if file, err := pe.Open(path); err == nil {
		p.readPE(file)
	} else {
		return nil, err
	}
	sort.SliceStable(p.symbols, func(i, j int) bool { return p.symbols[i].address < p.symbols[j].address })
	for i, each := range p.symbols {
		p.addresses[each.name] = each.address
		if !hasSizes && i+1 < len(p.symbols) {
			p.symbols[i].size = p.symbols[i+1].address - each.address
		}
	}
	return p, nil
}

func (p *program) readPE(file *pe.File) {
	var base uint64
	switch header := file.OptionalHeader.(type) {
	case *pe.OptionalHeader32:
		base = uint64(header.ImageBase)
	case *pe.OptionalHeader64:
		base = header.ImageBase
	}
	for _, each := range file.Symbols {
		if i := int(each.SectionNumber) - 1; i >= 0 && i < len(file.Sections) {
			p.symbols = append(p.symbols, symbol{each.Name, base + uint64(file.Sections[i].VirtualAddress+each.Value), 0})
		}
	}
	for _, each := range file.Sections {
		p.addSection(each.Name, base+uint64(each.VirtualAddress), each.Data)
	}
	p.dwarf, _ = file.DWARF()
}

func (p *program) addSection(name string, address uint64, read func() ([]byte, error)) {
	name = strings.TrimLeft(name, "._")
	p.sections[name] = read
	if name == "text" {
		p.textAddress = address
	}
}

func (p *program) address(name string) uint64 { return p.addresses[name] }

func (p *program) symbolAt(address uint64) symbol {
	i := sort.Search(len(p.symbols), func(i int) bool { return p.symbols[i].address > address })
	if i == 0 {
		return symbol{}
	}
	return p.symbols[i-1]
}

func (p *program) word(data []byte, size int) uint64 {
	if size == 4 {
		return uint64(p.order.Uint32(data))
	}
	return p.order.Uint64(data)
}

// debugSection returns a section that debug/dwarf does not read, such as "loclists", or nil.
func (p *program) debugSection(name string) []byte {
	const machoNameLength, zlibHeader = 14, 12
	for _, full := range []string{"debug_" + name, "zdebug_" + name} {
		read := p.sections[full]
		if read == nil && len(full) > machoNameLength {
			read = p.sections[full[:machoNameLength]]
		}
		if read == nil {
			continue
		}
		data, _ := read()
		if len(data) > zlibHeader && string(data[:4]) == "ZLIB" {
			if unpacked, err := zlib.NewReader(bytes.NewReader(data[zlibHeader:])); err == nil {
				data, _ = io.ReadAll(unpacked)
			}
		}
		return data
	}
	return nil
}
