/**
 * A server that factorizes what is posted to it. `node examples/server.js PORT` serves this machine until it is
 * stopped; without a port it answers one request of its own, and ends.
 */
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { createPool, NmfError } from "nmfkit";

const [port] = process.argv.slice(2);
const MOST_BYTES = 10e6;
const pool = createPool({ maxQueue: 100 });

async function answer(request, signal) {
  if (!(Number(request.headers["content-length"]) <= MOST_BYTES))
    return [413, { error: "Send a length of at most 10 MB." }];
  try {
    // Only these two fields are taken: other options name files.
    const { X, rank } = (await json(request)) ?? {};
    const { W, H } = await pool.fit(X, { rank, timeoutSeconds: 30, signal });
    return [200, { W: W.toArray(), H: H.toArray() }];
  } catch (error) {
    const isKnown = error instanceof NmfError || error instanceof SyntaxError;
    const isBusy = ["QUEUE_FULL", "TIMED_OUT"].includes(error.code);
    return [isBusy ? 503 : isKnown ? 400 : 500, { error: error.message }];
  }
}

const server = createServer(async (request, response) => {
  // A client that leaves takes its fit with it.
  const leaving = new AbortController();
  response.on("close", () => leaving.abort());
  const [status, body] = await answer(request, leaving.signal);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
});
await once(server.listen(Number(port ?? 0), "127.0.0.1"), "listening");
const address = `http://127.0.0.1:${server.address().port}`;
console.log(`Listening on ${address}`);

if (!port) {
  const response = await fetch(address, { method: "POST", body: '{"X": [[1, 2], [2, 4]], "rank": 1}' });
  console.log(response.status, await response.json());
  server.close();
}
