// A program of an empty project that has installed the packed Node client. `.ci/run` compiles and runs it.

import assert from "node:assert/strict";

import { Client, ServiceError, status } from "hornbeam-client";

// No server can listen on port 0.
const client = new Client("127.0.0.1:0", { retrySeconds: 0 });
const names: Promise<string[]> = client.call("ListModels", {}).then(({ models }) => models.map(({ name }) => name));
await assert.rejects(names, (error) => error instanceof ServiceError && error.code === status.UNAVAILABLE);
// @ts-expect-error: the types know the API's calls
await assert.rejects(client.call("Guess", {}), TypeError);
// @ts-expect-error: and their fields
await assert.rejects(client.call("GetModel", { name: "example" }));
client.close();
console.log("the packed Node client works");
