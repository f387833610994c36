//go:build wasip1

package host

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"sync"
)

// errStopped is a stream that the host closed while we wrote.
var errStopped = errors.New("the host stopped reading the request")

// isClosed tells whether a stream-error is the stream's plain end, and frees it.
func isClosed(streamError value) bool {
	const failed = 0
	if streamError.tag() == failed {
		dropError(streamError.at(4).handle())
	}
	return streamError.tag() != failed
}

// sendBody writes content into a request's body, and consumes that.
func sendBody(ctx context.Context, body handle, content io.Reader) error {
	output := child(body, bodyOutput)
	_, err := io.Copy(writer{ctx, output}, content)
	dropOutput(output)
	if err != nil {
		dropOutgoingBody(body)
		return err
	}
	if allocating(func(result *area) { finishBody(body, false, 0, result) }).isError() {
		return errors.New("the request's body does not match its Content-Length")
	}
	return nil
}

type writer struct {
	ctx    context.Context
	output handle
}

func (w writer) Write(data []byte) (written int, err error) {
	for written < len(data) {
		if err := await(w.ctx, subscribeOutput(w.output)); err != nil {
			return written, err
		}
		room := plain(func(result *area) { checkWrite(w.output, result) })
		if room.isError() {
			isClosed(room.at(8))
			return written, errStopped
		}
		part := data[written:]
		part = part[:min(uint64(len(part)), binary.LittleEndian.Uint64(room.at(8).bytes))]
		if wrote := plain(func(result *area) { write(w.output, start(part), uint32(len(part)), result) }); wrote.isError() {
			isClosed(wrote.at(4))
			return written, errStopped
		}
		written += len(part)
	}
	return written, nil
}

// reader is a response's body. Close may be called while Read waits.
type reader struct {
	ctx    context.Context
	cancel context.CancelFunc

	mu                    sync.Mutex
	response, body, input handle
	unread                []byte
	// err is what every Read returns once nothing is unread.
	err error
}

func openBody(ctx context.Context, response handle) *reader {
	r := &reader{response: response, body: child(response, responseBody)}
	r.input = child(r.body, bodyInput)
	r.ctx, r.cancel = context.WithCancel(ctx)
	return r
}

func (r *reader) Read(into []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for len(r.unread) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.unread, r.err = r.next()
	}
	count := copy(into, r.unread)
	r.unread = r.unread[count:]
	return count, nil
}

func (r *reader) next() ([]byte, error) {
	const chunk = 256 << 10
	if err := r.ctx.Err(); err != nil {
		return nil, err
	}
	if err := await(r.ctx, subscribeInput(r.input)); err != nil {
		return nil, err
	}
	switch result := allocating(func(result *area) { read(r.input, chunk, result) }); {
	case !result.isError():
		return result.at(4).data(), nil
	case isClosed(result.at(4)):
		return nil, io.EOF
	}
	return nil, io.ErrUnexpectedEOF
}

func (r *reader) Close() error {
	r.cancel()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != http.ErrBodyReadAfterClose {
		r.unread, r.err = nil, http.ErrBodyReadAfterClose
		dropInput(r.input)
		dropIncomingBody(r.body)
		dropResponse(r.response)
	}
	return nil
}
