// Command plain uses only Go's standard library. Its first argument says what to do.
package main

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"os"
	"strconv"
	"time"
)

func main() {
	switch args := os.Args[2:]; os.Args[1] {
	case "echo":
		fmt.Printf("%q %q\n", args, os.Getenv("GREETING"))
		must(io.Copy(os.Stdout, os.Stdin))
	case "copy":
		if err := os.WriteFile(args[1], must(os.ReadFile(args[0])), 0o600); err != nil {
			log.Fatal(err)
		}
	case "cat":
		must(os.Stdout.Write(must(os.ReadFile(args[0]))))
	case "exit":
		os.Exit(must(strconv.Atoi(args[0])))
	case "allocate":
		allocate()
	default:
		panic("no such action")
	}
}

// allocate fills a growing heap between calls to WASI, and checks that neither overwrote the other.
func allocate() {
	kept := make([][]byte, 300)
	for i := range 3 * len(kept) {
		kept[i%len(kept)] = bytes.Repeat([]byte{byte(i)}, 1+i%len(kept)*2000)
		time.Sleep(time.Microsecond)
	}
	for i, block := range kept {
		if bytes.Count(block, []byte{byte(2*len(kept) + i)}) != len(block) {
			log.Fatalf("block %d is damaged", i)
		}
	}
	fmt.Println(len(kept), "blocks are whole")
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
