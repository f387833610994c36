package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
)

// overlay holds files that the go command sees in place of those on the disk, or beside them.
type overlay struct {
	dir     string
	Replace map[string]string
}

func (o *overlay) add(path, content string) error {
	stored := filepath.Join(o.dir, strconv.Itoa(len(o.Replace))+".go")
	o.Replace[path] = stored
	return os.WriteFile(stored, []byte(content), 0o600)
}

// save returns the path to give to -overlay.
func (o *overlay) save() (string, error) {
	description, err := json.Marshal(o)
	if err != nil {
		return "", err
	}
	path := filepath.Join(o.dir, "overlay.json")
	return path, os.WriteFile(path, description, 0o600)
}
