// Calls to the server, and the model that they are about.
const REMEMBERED = 300;
const answers = new Map();

// `info` is the message Model, `relations` has each Relation by name, and `types` lists EntityType.
export const model = { name: "", info: null, mayUpdate: false, relations: new Map(), types: [] };

export class CallError extends Error {
  // One that is `passing` may be gone at the next try.
  constructor({ message, reason, details }, passing = false) {
    super(message);
    this.passing = passing;
    this.reason = reason ?? details?.[0]?.reason;
  }
}

export const token = () => sessionStorage.getItem("token");

// What needed a token must not outlast it.
export const storage = () => (token() ? sessionStorage : localStorage);

function unanswered() {
  throw new CallError({ message: "The server does not answer. Is it still running?" }, true);
}

async function post(path, request, signal) {
  const headers = { "content-type": "application/json", ...(token() && { authorization: `Bearer ${token()}` }) };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(request), signal }).catch(unanswered);
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new CallError(body.error ?? { message: `The server answered with status ${response.status}.` }, [429, 502, 503, 504].includes(response.status));
}

const pathOf = (method, name) => (name ? `./v1/models/${encodeURIComponent(name)}:${method}` : `./v1:${method}`);

export const callAnew = async (method, request = {}, name = model.name) => (await post(pathOf(method, name), request)).json().catch(unanswered);

// Answers are remembered for as long as the model's version stays, so going back costs nothing.
export function call(method, request = {}) {
  const key = JSON.stringify([model.name, model.info.version, method, request]);
  if (!answers.has(key)) {
    answers.set(key, callAnew(method, request));
    answers.get(key).catch(() => answers.delete(key));
    if (answers.size > REMEMBERED) answers.delete(answers.keys().next().value);
  }
  return answers.get(key);
}

export async function* stream(method, request, signal) {
  const response = await post(pathOf(method, model.name), request, signal);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", piece; !(piece = await reader.read().catch(unanswered)).done; ) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    for (const message of lines.map((line) => JSON.parse(line))) {
      if (message.error) throw new CallError(message.error);
      yield message;
    }
  }
}

// The items of each page of a list.
export async function* pages(method, field, request = {}, name = model.name) {
  let pageToken = "";
  do {
    const page = await callAnew(method, { ...request, pageSize: 1000, pageToken }, name);
    yield page[field];
    pageToken = page.nextPageToken;
  } while (pageToken);
}

export async function everything(...list) {
  const items = [];
  for await (const page of pages(...list)) items.push(...page);
  return items;
}

// What `model` must become for this one, as the server has it now.
export async function describeModel(name) {
  const { model: info, mayUpdate } = await callAnew("getModel", {}, name);
  if (name === model.name && info.version === model.info.version) return Object.assign(model, { mayUpdate });
  const [relations, types] = await Promise.all([
    everything("listRelations", "relations", {}, name),
    everything("listTypes", "types", {}, name),
  ]);
  return { name, info, mayUpdate, types, relations: new Map(relations.map((relation) => [relation.name, relation])) };
}
