// Gives standard input to the part of Go's library that its argument names.
package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"go/format"
	"hash/crc32"
	"io"
	"os"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func reformat(source []byte) []byte {
	return must(format.Source(source))
}

func recode(document []byte) []byte {
	var value any
	must(0, json.Unmarshal(document, &value))
	return must(json.MarshalIndent(value, "", " "))
}

func roundTrip(text []byte) []byte {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	must(writer.Write(text))
	must(0, writer.Close())
	return must(io.ReadAll(must(gzip.NewReader(&packed))))
}

func main() {
	job := map[string]func([]byte) []byte{"format": reformat, "json": recode, "gzip": roundTrip}[os.Args[1]]
	data := must(io.ReadAll(os.Stdin))
	for range 3 {
		data = job(data)
	}
	fmt.Println(len(data), crc32.ChecksumIEEE(data))
}
