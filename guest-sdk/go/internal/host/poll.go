//go:build wasip1

package host

import (
	"context"
	"encoding/binary"
	"maps"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"time"
	"unsafe"
)

//go:wasmimport wasi:io/poll@0.2.0 poll
func poll(pollables unsafe.Pointer, count uint32, result *area)

//go:wasmimport wasi:io/poll@0.2.0 [method]pollable.ready
func isReady(pollable handle) bool

//go:wasmimport wasi:io/poll@0.2.0 [resource-drop]pollable
func dropPollable(pollable handle)

//go:wasmimport wasi:clocks/monotonic-clock@0.2.0 subscribe-duration
func subscribeDuration(nanoseconds int64) handle

// A program has one thread, and Go's scheduler cannot wait for pollables. So one goroutine does, for at
// most this long at a time. A reply ends the wait at once, and a timer may be late by this much.
const maxPause = 5 * time.Millisecond

var (
	// mu guards the two below, and keeps a pollable from being dropped while it is polled.
	mu        sync.Mutex
	waiting   = map[handle]chan struct{}{}
	isPolling bool
)

// await blocks this goroutine alone until the pollable is ready or ctx ends. It drops the pollable.
func await(ctx context.Context, pollable handle) error {
	defer dropPollable(pollable)
	if isReady(pollable) {
		return nil
	}
	ready := make(chan struct{})
	mu.Lock()
	waiting[pollable] = ready
	if !isPolling {
		isPolling = true
		go keepPolling()
	}
	mu.Unlock()

	select {
	case <-ready:
		return nil
	case <-ctx.Done():
	}
	mu.Lock()
	delete(waiting, pollable)
	mu.Unlock()
	// The answer may have come in time, while the whole program stood still for a question to the user.
	if isReady(pollable) {
		return nil
	}
	return ctx.Err()
}

func keepPolling() {
	runnable := []metrics.Sample{{Name: "/sched/goroutines/runnable:goroutines"}}
	for {
		runtime.Gosched()
		pause := maxPause
		if metrics.Read(runnable); runnable[0].Value.Uint64() > 0 {
			pause = 0
		}
		if !wakeReady(pause) {
			return
		}
	}
}

// wakeReady tells whether anyone was waiting.
func wakeReady(pause time.Duration) bool {
	lending.Lock()
	defer lending.Unlock()
	mu.Lock()
	defer mu.Unlock()
	if isPolling = len(waiting) > 0; !isPolling {
		return false
	}
	timer := subscribeDuration(pause.Nanoseconds())
	defer dropPollable(timer)
	pollables := append(slices.Collect(maps.Keys(waiting)), timer)

	// With the block made beforehand, the collector need not stop for each poll.
	indices := make([]byte, 8*len(pollables))
	result := plain(func(result *area) {
		spare = indices
		poll(start(pollables), uint32(len(pollables)), result)
		spare = nil
	})
	for i := range result.at(4).uint32() {
		if pollable := pollables[binary.LittleEndian.Uint32(indices[4*i:])]; pollable != timer {
			close(waiting[pollable])
			delete(waiting, pollable)
		}
	}
	return true
}
