/** Mistakes that protobuf.js would pass over in silence, so that the server answered another question. */

import { api } from "./api";
import type { Query } from "./generated/hornbeam_api/v1/Query";

interface Descriptor {
  name: string;
  field?: { name: string; typeName: string }[]; // of a message
  value?: { name: string }[]; // of an enum
}

const RESTRICTING = ["among", "types"]; // on the wire, an empty list stands for no restriction
const types = api as unknown as Record<string, { type?: Descriptor } | undefined>;

/** Throws for a name that an enum lacks, and for a field spelt as in the .proto file. Callers' own fields pass. */
export function check(type: object, value: unknown): void {
  const { name, field: fields, value: choices } = type as Descriptor;
  if (Array.isArray(value)) {
    for (const item of value) check(type, item);
  } else if (choices && typeof value === "string" && !choices.some((choice) => choice.name === value)) {
    const names = choices.slice(1).map((choice) => choice.name);
    throw new TypeError(`"${value}" is not a valid ${name}: choose from ${names.join(", ")}`);
  } else if (fields && value && typeof value === "object") {
    for (const [key, inner] of Object.entries(value)) {
      const camel = key.includes("_") ? key.replace(/_(.)/g, (_, first) => first.toUpperCase()) : key;
      const field = fields.find((one) => one.name === camel);
      if (field && camel !== key && !(camel in value)) throw new TypeError(`write ${camel} in ${name}, not ${key}`);
      if (field && RESTRICTING.includes(camel) && Array.isArray(inner) && inner.length === 0) {
        throw new TypeError(`${camel} is empty, which would allow no candidate: leave it out to allow all`);
      }
      const innerType = field && types[field.typeName]?.type;
      if (innerType) check(innerType, inner);
    }
  }
}

/** A copy to send. The message holds a head or a tail: with neither, the server gives the error that both are due. */
export function asQuery(query: Query): Query {
  if (typeof query !== "object" || !query || Array.isArray(query)) {
    throw new TypeError(`a query is { head, relation } or { relation, tail }, not ${JSON.stringify(query)}`);
  }
  const { head, tail, ...rest } = query;
  if (head && tail) return rest;
  return { ...rest, ...(head || tail == null ? { head } : { tail }) };
}
