"""Who may call, and the checks that every call passes, whether it comes by gRPC or by HTTP."""
