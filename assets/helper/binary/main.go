// This helper describes the Go program in the file that its argument names, and never runs it.
// It must build with Go 1.19 and the standard library alone. Its output is spelled out in src/core/binary/model.ts.
package main

import (
	"debug/buildinfo"
	"debug/elf"
	"debug/macho"
	"debug/pe"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
)

func main() {
	if err := run(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(path string) error {
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return err
	}
	settings := map[string]string{}
	for _, setting := range info.Settings {
		settings[setting.Key] = setting.Value
	}
	base, buildID := layout(path)
	version := info.Main.Version
	if version == "(devel)" {
		version = ""
	}
	return json.NewEncoder(os.Stdout).Encode(map[string]interface{}{
		"goVersion":  info.GoVersion,
		"module":     info.Main.Path,
		"version":    version,
		"revision":   settings["vcs.revision"],
		"isModified": settings["vcs.modified"] == "true",
		"platform":   settings["GOOS"] + "/" + settings["GOARCH"],
		"buildId":    buildID,
		"base":       fmt.Sprintf("%#x", base),
	})
}

func layout(path string) (base uint64, buildID string) {
	if file, err := elf.Open(path); err == nil {
		for _, segment := range file.Progs {
			if segment.Type == elf.PT_LOAD && segment.Flags&elf.PF_X != 0 {
				return segment.Vaddr - segment.Off, gnuBuildID(file)
			}
		}
	}
	if file, err := macho.Open(path); err == nil && file.Segment("__TEXT") != nil {
		return file.Segment("__TEXT").Addr, ""
	}
	if file, err := pe.Open(path); err == nil {
		switch header := file.OptionalHeader.(type) {
		case *pe.OptionalHeader32:
			return uint64(header.ImageBase), ""
		case *pe.OptionalHeader64:
			return header.ImageBase, ""
		}
	}
	return 0, ""
}

func gnuBuildID(file *elf.File) string {
	const headerSize = 16 // Two lengths, a type, and "GNU\x00".
	section := file.Section(".note.gnu.build-id")
	if section == nil {
		return ""
	}
	note, _ := io.ReadAll(io.LimitReader(section.Open(), 1024))
	if len(note) < headerSize || uint64(file.ByteOrder.Uint32(note[4:])) > uint64(len(note)-headerSize) {
		return ""
	}
	return hex.EncodeToString(note[headerSize:][:file.ByteOrder.Uint32(note[4:])])
}
