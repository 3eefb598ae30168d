"""The messages and stubs of Hornbeam's gRPC API, generated from the .proto files beside them."""
