//go:build wasip1

package host

import "unsafe"

//go:wasmimport wasi:http/types@0.2.0 [constructor]fields
func newFields() handle

//go:wasmimport wasi:http/types@0.2.0 [method]fields.append
func appendField(fields handle, name, value string, result *area)

//go:wasmimport wasi:http/types@0.2.0 [method]fields.entries
func fieldEntries(fields handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [resource-drop]fields
func dropFields(fields handle)

//go:wasmimport wasi:http/types@0.2.0 [constructor]outgoing-request
func newRequest(fields handle) handle

//go:wasmimport wasi:http/types@0.2.0 [method]outgoing-request.set-method
func setMethod(request handle, method uint32, other string) (failed bool)

//go:wasmimport wasi:http/types@0.2.0 [method]outgoing-request.set-scheme
func setScheme(request handle, isSet bool, scheme uint32, other string) (failed bool)

//go:wasmimport wasi:http/types@0.2.0 [method]outgoing-request.set-authority
func setAuthority(request handle, isSet bool, authority string) (failed bool)

//go:wasmimport wasi:http/types@0.2.0 [method]outgoing-request.set-path-with-query
func setPath(request handle, isSet bool, path string) (failed bool)

//go:wasmimport wasi:http/types@0.2.0 [method]outgoing-request.body
func requestBody(request handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [resource-drop]outgoing-request
func dropRequest(request handle)

//go:wasmimport wasi:http/types@0.2.0 [method]outgoing-body.write
func bodyOutput(body handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [static]outgoing-body.finish
func finishBody(body handle, hasTrailers bool, trailers handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [resource-drop]outgoing-body
func dropOutgoingBody(body handle)

//go:wasmimport wasi:http/outgoing-handler@0.2.0 handle
func sendRequest(request handle, hasOptions bool, options handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [method]future-incoming-response.subscribe
func subscribeFuture(future handle) handle

//go:wasmimport wasi:http/types@0.2.0 [method]future-incoming-response.get
func getFuture(future handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [resource-drop]future-incoming-response
func dropFuture(future handle)

//go:wasmimport wasi:http/types@0.2.0 [method]incoming-response.status
func responseStatus(response handle) uint32

//go:wasmimport wasi:http/types@0.2.0 [method]incoming-response.headers
func responseFields(response handle) handle

//go:wasmimport wasi:http/types@0.2.0 [method]incoming-response.consume
func responseBody(response handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [resource-drop]incoming-response
func dropResponse(response handle)

//go:wasmimport wasi:http/types@0.2.0 [method]incoming-body.stream
func bodyInput(body handle, result *area)

//go:wasmimport wasi:http/types@0.2.0 [resource-drop]incoming-body
func dropIncomingBody(body handle)

//go:wasmimport wasi:io/streams@0.2.0 [method]input-stream.read
func read(input handle, limit uint64, result *area)

//go:wasmimport wasi:io/streams@0.2.0 [method]input-stream.subscribe
func subscribeInput(input handle) handle

//go:wasmimport wasi:io/streams@0.2.0 [resource-drop]input-stream
func dropInput(input handle)

//go:wasmimport wasi:io/streams@0.2.0 [method]output-stream.check-write
func checkWrite(output handle, result *area)

//go:wasmimport wasi:io/streams@0.2.0 [method]output-stream.write
func write(output handle, data unsafe.Pointer, length uint32, result *area)

//go:wasmimport wasi:io/streams@0.2.0 [method]output-stream.subscribe
func subscribeOutput(output handle) handle

//go:wasmimport wasi:io/streams@0.2.0 [resource-drop]output-stream
func dropOutput(output handle)

//go:wasmimport wasi:io/error@0.2.0 [resource-drop]error
func dropError(cause handle)
