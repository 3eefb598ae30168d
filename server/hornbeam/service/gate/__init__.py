"""How calls come in: the checks that all of them pass, whatever their protocol, and the door that speaks gRPC."""
