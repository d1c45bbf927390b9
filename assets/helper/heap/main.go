// This helper reads from a Go program what is needed to name the parts of its heap dump, and never runs it. Its argument
// is the program's file, and its standard input is a request. It must build with Go 1.19 and the standard library alone.
// The request and the answer are spelled out in src/core/heap/program.ts.
package main

import (
	"debug/buildinfo"
	"debug/dwarf"
	"encoding/json"
	"fmt"
	"os"
	"strings"
)

type request struct {
	Data  uint64   `json:"data"`
	PCs   []uint64 `json:"pcs"`
	Sites []site   `json:"sites"`
}

type global struct {
	Name    string `json:"name"`
	Address uint64 `json:"address"`
	Size    uint64 `json:"size"`
	Type    int    `json:"type"`
}

type answer struct {
	GoVersion string            `json:"goVersion"`
	DataSize  uint64            `json:"dataSize"`
	BSSSize   uint64            `json:"bssSize"`
	Globals   []global          `json:"globals"`
	Types     []*goType         `json:"types"`
	Addresses [][2]uint64       `json:"addresses"`
	Frames    []frame           `json:"frames"`
	Sites     []site            `json:"sites"`
	Files     map[string]string `json:"files"`
}

func main() {
	if err := run(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(path string) error {
	var asked request
	if err := json.NewDecoder(os.Stdin).Decode(&asked); err != nil {
		return err
	}
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return err
	}
	program, err := openProgram(path)
	if err != nil {
		return err
	}
	out := &answer{
		GoVersion: info.GoVersion, Globals: []global{}, Types: []*goType{{Kind: "other"}}, Addresses: [][2]uint64{},
		Frames: []frame{}, Sites: asked.Sites, Files: map[string]string{},
	}
	if program.address("runtime.data") != 0 {
		if err := describe(program, asked, out); err != nil {
			return err
		}
	}
	return json.NewEncoder(os.Stdout).Encode(out)
}

func describe(program *program, asked request, out *answer) error {
	data, bss := program.address("runtime.data"), program.address("runtime.bss")
	out.DataSize, out.BSSSize = program.address("runtime.edata")-data, program.address("runtime.ebss")-bss
	// A position-independent program is loaded this far from where it was linked.
	shift := asked.Data - data
	for _, pc := range asked.PCs {
		entry := program.symbolAt(pc-shift).address + shift
		out.Frames = append(out.Frames, frame{Entry: entry, Inlined: []string{}, Slots: []slot{}, pc: pc - shift})
	}
	types, globalTypes := newTypeTable(program.dwarf), map[uint64]int{}
	if program.dwarf != nil {
		if err := readEntries(program, types, globalTypes, shift, out); err != nil {
			return err
		}
	}
	for _, each := range program.symbols {
		isScanned := each.address-data < out.DataSize || each.address-bss < out.BSSSize
		// The compiler's own data has names such as main..stmp_0 and go:itab.T.
		if !isScanned || each.size == 0 || strings.Contains(each.name, "..") || strings.Contains(each.name, ":") {
			continue
		}
		found := global{each.name, each.address + shift, each.size, globalTypes[each.address]}
		if found.Type != 0 {
			found.Size = uint64(types.all[found.Type].Size)
		}
		out.Globals = append(out.Globals, found)
	}
	out.Types = types.all
	return nil
}

func readEntries(program *program, types *typeTable, globalTypes map[uint64]int, shift uint64, out *answer) error {
	functions := newFunctionReader(program, types, out)
	base := program.address("runtime.types")
	reader := program.dwarf.Reader()
	for {
		entry, err := reader.Next()
		if entry == nil || err != nil {
			return err
		}
		switch entry.Tag {
		case dwarf.TagCompileUnit:
			const languageGo = 0x16
			if number(entry, dwarf.AttrLanguage) == languageGo {
				functions.beginUnit(entry)
				continue
			}
		case dwarf.TagSubprogram:
			if start, closure := functions.read(entry); closure != 0 {
				out.Addresses = append(out.Addresses, [2]uint64{start + shift, uint64(closure)})
			}
		case dwarf.TagVariable:
			const opAddr = 3
			if location, _ := entry.Val(dwarf.AttrLocation).([]byte); len(location) > 4 && location[0] == opAddr {
				globalTypes[program.word(location[1:], len(location)-1)] = types.of(entry, dwarf.AttrType)
			}
		default:
			if address := uint64(number(entry, attrRuntimeType)); address != 0 {
				// Older linkers write an address, and newer ones an offset into the types.
				if address < base || address >= program.address("runtime.etypes") {
					address += base
				}
				out.Addresses = append(out.Addresses, [2]uint64{address + shift, uint64(types.at(entry.Offset))})
			}
		}
		reader.SkipChildren()
	}
}

func number(entry *dwarf.Entry, attr dwarf.Attr) int64 {
	switch value := entry.Val(attr).(type) {
	case int64:
		return value
	case uint64:
		return int64(value)
	}
	return 0
}

func nameOf(entry *dwarf.Entry) string {
	name, _ := entry.Val(dwarf.AttrName).(string)
	return name
}
