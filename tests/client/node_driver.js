// Runs the Node client for `drivers.py`: one JSON command a line in, one JSON message a line out.

const { readFileSync } = require("node:fs");
const { createInterface } = require("node:readline");

const { Client, ServiceError, credentials } = require("../../client/node");

const held = new Map(); // clients and streams, by the id of the command that made them
const resumers = new Map(); // of the commands that wait for a reply

const send = (message) => console.log(JSON.stringify(message));
const ask = (id, question) =>
  new Promise((resolve) => {
    resumers.set(id, resolve);
    send({ id, ...question });
  });

async function* pulled(id) {
  for (let reply; !(reply = await ask(id, { pull: true })).end; ) {
    if (reply.failure) throw new Error(reply.failure);
    yield reply.query;
  }
}

const commands = {
  connect(id, address, { ca, ...options }, environment) {
    process.env = environment;
    held.set(id, new Client(address, { ...options, credentials: ca && credentials.createSsl(readFileSync(ca)) }));
    return id;
  },
  invoke(id, target, method, args) {
    const revived = args.map((one) => {
      if (one === "<callback>") return (event) => send({ id, event });
      return one?.pull ? pulled(one.pull) : (one ?? undefined);
    });
    const result = held.get(target)[method](...revived);
    if (!result?.[Symbol.asyncIterator]) return result;
    held.set(id, result);
    return id;
  },
};

createInterface(process.stdin).on("line", async (line) => {
  const { id, command, args, ...reply } = JSON.parse(line);
  if (!command) return resumers.get(id)(reply);
  try {
    send({ id, result: (await commands[command](id, ...args)) ?? null });
  } catch (error) {
    const { code, details, reason, requestId } = error;
    send(error instanceof ServiceError ? { id, error: { code, details, reason, requestId } } : { id, thrown: `${error}` });
  }
});
