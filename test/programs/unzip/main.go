// Unzip unpacks an archive into a folder, and fails on a bad checksum or a name that is no plain path.
package main

import (
	"archive/zip"
	"log"
	"os"
)

func main() {
	archive, err := zip.OpenReader(os.Args[1])
	if err == nil {
		err = os.CopyFS(os.Args[2], archive)
	}
	if err != nil {
		log.Fatal(err)
	}
}
