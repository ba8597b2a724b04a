// Tries paths, the working directory and the streams: see tour.c.
package main

import (
	"fmt"
	"io"
	"os"
	"slices"
)

func show(paths ...string) {
	for _, path := range paths {
		text, err := os.ReadFile(path)
		fmt.Println(path, string(text), err == nil)
	}
}

func find(directory, name string) {
	entries, _ := os.ReadDir(directory)
	fmt.Println(name, directory, slices.ContainsFunc(entries, func(it os.DirEntry) bool { return it.Name() == name }))
}

func main() {
	if len(os.Args) == 1 {
		show("here", ".hidden", "data/file")
		for line := range 20000 {
			println("line", line)
		}
		return
	}
	root := os.Args[1]
	fmt.Println(os.Getwd())
	show("here", "./here", "../above", root+"/above", "/here", "etc/passwd", root+"/twin", root[1:]+"/twin")
	find("/", "etc")
	find("/", "here")
	find("..", "above")
	fmt.Println(os.WriteFile(root[1:]+"/twin", []byte("new relative"), 0o666), os.WriteFile(root+"/made", []byte("made"), 0o666))
	fmt.Println(os.Mkdir("usr", 0o777), os.Rename("here", "usr/there"))
	show(root+"/twin", "../made")
	for _, step := range []string{"usr", "..", "missing", "/", "..", root + "/work"} {
		fmt.Println(step, os.Chdir(step) == nil)
		fmt.Println(os.Getwd())
		show("there")
	}
	io.Copy(os.Stdout, os.Stdin)
	println("done")
}
