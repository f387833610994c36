//go:build wasip1

// Package host binds the host's WIT interfaces. The offsets in it are those of the component model's
// canonical ABI, for the types in the wit folder and in wasi:http.
//
// The files named hook_* are only in programs that `temporal extension build` makes.
package host

import (
	"encoding/binary"
	"math"
	"runtime/debug"
	"sync"
	"unsafe"
)

// handle names a resource of the host's.
type handle uint32

// area is where an import puts a result that is larger than one number.
type area [8]uint64

// value is a view of such a result, or of a part of it.
type value struct {
	bytes []byte
	// blocks holds the lists and strings of the whole result, by their address.
	blocks map[uint32][]byte
}

var (
	// lending is held while the host may call realloc.
	lending sync.Mutex
	// lent keeps what realloc has handed out from being collected.
	lent map[uint32][]byte
	// spare, if set, is the one block that the import under way will ask for.
	spare []byte
)

// While it is paused, the adapter answers for the monotonic clock by itself, with its last reading.
//
//go:wasmimport wasi_snapshot_preview1 adapter_monotonic_clock_set_paused
func pauseClock(paused bool)

// plain calls an import whose result holds no list or string.
func plain(call func(*area)) value {
	result := new(area)
	call(result)
	return value{bytes: unsafe.Slice((*byte)(unsafe.Pointer(result)), unsafe.Sizeof(*result))}
}

// allocating calls an import for whose result the host calls realloc.
//
// A guest traps if it calls any import from there, and the collector reads the clock and runs other
// goroutines. So it is off meanwhile. Turning it off waits for a cycle that is under way. The allocator
// reads the clock too, when it has to sweep or to grow the heap.
func allocating(call func(*area)) value {
	lending.Lock()
	defer lending.Unlock()
	blocks := map[uint32][]byte{}
	lent = blocks
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	pauseClock(true)
	defer pauseClock(false)
	result := plain(call)
	result.blocks, lent = blocks, nil
	return result
}

//lint:ignore U1000 The host calls it.
//go:wasmexport cabi_realloc
func realloc(old, _, align, size uint32) uint32 {
	if size == 0 {
		return align
	}
	if spare != nil {
		return addressOf(spare)
	}
	// Go aligns a block by its size.
	block := make([]byte, size, (size+7)&^7)
	copy(block, lent[old])
	lent[addressOf(block)] = block
	return addressOf(block)
}

func addressOf(block []byte) uint32 {
	return uint32(uintptr(start(block)))
}

func start[T any](list []T) unsafe.Pointer {
	return unsafe.Pointer(unsafe.SliceData(list))
}

func (v value) at(offset int) value { return value{v.bytes[offset:], v.blocks} }

// tag is the case of a variant, an option or a result.
func (v value) tag() byte { return v.bytes[0] }

func (v value) isSet() bool { return v.tag() != 0 }

func (v value) isError() bool { return v.tag() != 0 }

func (v value) uint32() uint32 { return binary.LittleEndian.Uint32(v.bytes) }

func (v value) handle() handle { return handle(v.uint32()) }

func (v value) data() []byte { return v.blocks[v.uint32()][:v.at(4).uint32()] }

func (v value) string() string { return string(v.data()) }

// list returns the elements, each of which takes size bytes.
func (v value) list(size int) []value {
	all, elements := value{v.blocks[v.uint32()], v.blocks}, make([]value, v.at(4).uint32())
	for i := range elements {
		elements[i] = all.at(i * size)
	}
	return elements
}
