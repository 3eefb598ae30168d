/** The one error that calls throw. */

import * as grpc from "@grpc/grpc-js";
import { fromJSON, type MessageTypeDefinition } from "@grpc/proto-loader";

/** A failed call. It has the fields of grpc-js's own errors too. */
export class ServiceError extends Error implements grpc.ServiceError {
  /** The server's code for the cause, such as "MODEL_NOT_FOUND". It is empty for gRPC's own failures. */
  readonly reason: string;
  /** The call's name in the server's log, if it got that far. */
  readonly requestId: string;

  constructor(
    readonly code: grpc.status,
    readonly details: string,
    readonly metadata = new grpc.Metadata(),
  ) {
    super(`${code} ${grpc.status[code]}: ${details}`);
    this.name = "ServiceError";
    // gRPC itself refuses a burst that outruns the server's own count.
    this.reason = details === "Concurrent RPC limit exceeded!" ? "OVERLOADED" : reasonIn(metadata);
    this.requestId = String(metadata.get("x-request-id")[0] ?? "");
  }
}

// The fields of google.rpc.Status, Any and ErrorInfo that lead to the reason.
const types = fromJSON(
  {
    nested: {
      Status: { fields: { details: { rule: "repeated", type: "Detail", id: 3 } } },
      Detail: { fields: { typeUrl: { type: "string", id: 1 }, value: { type: "bytes", id: 2 } } },
      ErrorInfo: { fields: { reason: { type: "string", id: 1 } } },
    },
  },
  { defaults: true },
) as unknown as {
  Status: MessageTypeDefinition<never, { details: { typeUrl: string; value: Buffer }[] }>;
  ErrorInfo: MessageTypeDefinition<never, { reason: string }>;
};

function reasonIn(metadata: grpc.Metadata): string {
  const [status] = metadata.get("grpc-status-details-bin");
  const details = status ? types.Status.deserialize(status as Buffer).details : [];
  const info = details.find((detail) => detail.typeUrl.endsWith("/google.rpc.ErrorInfo"));
  return info ? types.ErrorInfo.deserialize(info.value).reason : "";
}
