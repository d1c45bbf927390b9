package main

import (
	"debug/dwarf"
	"reflect"
	"strings"
)

// Go's own DWARF attributes.
const (
	attrKind          dwarf.Attr = 0x2900
	attrElem          dwarf.Attr = 0x2902
	attrRuntimeType   dwarf.Attr = 0x2904
	attrClosureOffset dwarf.Attr = 0x2907
)

type field struct {
	Name   string `json:"name"`
	Offset int64  `json:"offset"`
	Type   int    `json:"type"`
}

type goType struct {
	Name   string  `json:"name"`
	Kind   string  `json:"kind"`
	Size   int64   `json:"size"`
	Elem   int     `json:"elem"`
	Fields []field `json:"fields,omitempty"`
}

// A typeTable numbers types as they are asked for. Type 0 is unknown.
type typeTable struct {
	data    *dwarf.Data
	all     []*goType
	indexes map[dwarf.Offset]int
}

func newTypeTable(data *dwarf.Data) *typeTable {
	return &typeTable{data, []*goType{{Kind: "other"}}, map[dwarf.Offset]int{}}
}

func (t *typeTable) add(added *goType) int {
	t.all = append(t.all, added)
	return len(t.all) - 1
}

// of returns the type that an attribute refers to.
func (t *typeTable) of(entry *dwarf.Entry, attr dwarf.Attr) int {
	if offset, ok := entry.Val(attr).(dwarf.Offset); ok && offset != 0 {
		return t.at(offset)
	}
	return 0
}

func (t *typeTable) at(offset dwarf.Offset) int {
	if index, ok := t.indexes[offset]; ok {
		return index
	}
	reader := t.data.Reader()
	reader.Seek(offset)
	entry, _ := reader.Next()
	if entry == nil {
		return 0
	}
	kind, word := reflect.Kind(number(entry, attrKind)), int64(reader.AddressSize())
	if entry.Tag == dwarf.TagTypedef && kind == reflect.Invalid {
		// A named type is a typedef for an entry of the same name. It may refer to itself only through that entry.
		t.indexes[offset] = t.of(entry, dwarf.AttrType)
		return t.indexes[offset]
	}
	own := &goType{Name: nameOf(entry), Kind: "other", Size: number(entry, dwarf.AttrByteSize)}
	index := t.add(own)
	t.indexes[offset] = index
	switch {
	case kind == reflect.Interface:
		own.Kind, own.Size = "interface", 2*word
	case kind == reflect.String:
		own.Kind = "string"
	case kind == reflect.Slice:
		own.Kind, own.Elem = "slice", t.of(entry, attrElem)
	case kind == reflect.Map || kind == reflect.Chan:
		// Each is a pointer to a struct that the linker has written out for these keys and elements.
		own.Kind, own.Size, own.Elem = "pointer", word, t.pointee(entry)
		for i, each := range t.all[own.Elem].Fields {
			if kind == reflect.Chan && each.Name == "buf" {
				t.all[own.Elem].Fields[i].Type = t.add(&goType{"", "slice", word, t.of(entry, attrElem), nil})
			}
		}
	case entry.Tag == dwarf.TagSubroutineType:
		own.Kind, own.Size = "pointer", word
	case entry.Tag == dwarf.TagPointerType:
		own.Kind, own.Size = "pointer", word
		own.Elem = t.of(entry, dwarf.AttrType)
	case entry.Tag == dwarf.TagArrayType:
		own.Kind, own.Elem = "array", t.of(entry, dwarf.AttrType)
	case entry.Tag == dwarf.TagStructType:
		own.Kind = "struct"
		for member, _ := reader.Next(); entry.Children && member != nil && member.Tag != 0; member, _ = reader.Next() {
			own.Fields = append(own.Fields, field{nameOf(member), number(member, dwarf.AttrDataMemberLoc), 0})
			last := &own.Fields[len(own.Fields)-1]
			last.Type = t.of(member, dwarf.AttrType)
		}
		// An atomic.Pointer[T] keeps an unsafe.Pointer, and names T only in a first field of type [0]*T.
		if strings.Contains(own.Name, "atomic.Pointer[") && len(own.Fields) == 3 && own.Size == word {
			own.Fields = []field{{"", 0, t.all[own.Fields[0].Type].Elem}}
		}
	}
	return index
}

// pointee returns the struct that a map or a channel points to.
func (t *typeTable) pointee(typedef *dwarf.Entry) int {
	offset, _ := typedef.Val(dwarf.AttrType).(dwarf.Offset)
	if pointer := entryAt(t.data, offset); pointer != nil {
		return t.of(pointer, dwarf.AttrType)
	}
	return 0
}

func entryAt(data *dwarf.Data, offset dwarf.Offset) *dwarf.Entry {
	reader := data.Reader()
	reader.Seek(offset)
	entry, _ := reader.Next()
	return entry
}
